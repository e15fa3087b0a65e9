"""Gap to the best known distance on R1a to R10a."""

from functools import partial
from statistics import mean

from ops.bench import storage, trials
from ops.bench.figures import Figure, at_most, markdown
from ops.bench.instances import STANDARD, best_known, paper_results
from ops.bench.trials import Trial

TARGET_PERCENT = {1: 0.75, 10: 0.3, 60: 0.25}


def paper_gap_percent(seconds: int) -> float:
    paper = paper_results()
    return mean(trials.gap_percent(name, paper[name][f"km_{seconds}s"]) for name in STANDARD)


def _measure(seconds: int, quick: bool) -> list[Figure]:
    seeds = trials.seeds(quick and seconds > 1)
    found = trials.run_trials(STANDARD, "distance", seconds, seeds)
    runs = trials.every(found)
    storage.save(f"gap-{seconds}s-trials", quick, [trial._asdict() for trial in runs])
    print(_table(found))
    paper_seconds = 5 if seconds == 1 else 60
    gap = at_most(
        f"Mean gap at {seconds} s, {len(seeds)} seed(s)",
        trials.mean_gap_percent(runs),
        "%",
        TARGET_PERCENT[seconds],
        f"The paper at {paper_seconds} s: {paper_gap_percent(paper_seconds):.1f}%",
    )
    figures = [trials.unjudged(gap, unless=len(seeds) >= 3)]
    if seconds > 1:
        paper = paper_results()
        worse = sum(
            _mean_km(found[name]) > paper[name]["km_60s"] + trials.ROUNDING_KM for name in STANDARD
        )
        figures.append(at_most("Instances with a mean worse than the paper at 60 s", worse, "", 0))
    longest = Figure("Longest solve", max(trial.seconds for trial in runs), "s")
    return [*figures, longest, trials.refusals(runs)]


def _mean_km(runs: list[Trial]) -> float:
    return mean(trial.distance_km for trial in runs)


def _table(found: dict[str, list[Trial]]) -> str:
    best, paper = best_known(), paper_results()
    return markdown(
        ["Instance", "Best known", "Mean km", "Best km", "Mean gap", "Paper, 5 s", "Paper, 60 s"],
        [
            (
                name,
                f"{best[name]:.2f}",
                f"{_mean_km(runs):.2f}",
                f"{min(trial.distance_km for trial in runs):.2f}",
                f"{trials.mean_gap_percent(runs):.2f}%",
                f"{paper[name]['km_5s']:.2f}",
                f"{paper[name]['km_60s']:.2f}",
            )
            for name, runs in found.items()
        ],
    )


PARTS = {f"{seconds}s": partial(_measure, seconds) for seconds in TARGET_PERCENT}
SLOW_PARTS = ("10s", "60s")

"""Fleet-size minimisation on R1a to R10a."""

from statistics import mean

from ops.bench import trials
from ops.bench.figures import Figure, amount, at_most, markdown
from ops.bench.instances import STANDARD, paper_results
from ops.bench.trials import Trial


def run(quick: bool) -> list[Figure]:
    seconds, seeds, paper = 2 if quick else 30, trials.seeds(quick), paper_results()
    found = trials.run_trials(STANDARD, "fleet", seconds, seeds)
    print(_table(found))
    available, published = (
        sum(paper[name][column] for name in STANDARD)
        for column in ("vehicles_available", "fsm_vehicles")
    )
    vehicles = at_most(
        f"Vehicles over the ten at {seconds} s, mean of {len(seeds)} seed(s)",
        sum(trial.vehicles for trial in trials.every(found)) / len(seeds),
        "",
        56,
        f"{available:.0f} available; the paper {published:.0f}",
    )
    longer = at_most(
        "Instances with the paper's count and more km than it",
        sum(_longer_than_paper(found[name], paper[name]) for name in STANDARD),
        "",
        0,
    )
    full = not quick and len(seeds) >= 3
    return [
        trials.unjudged(vehicles, unless=full),
        trials.unjudged(longer, unless=full),
        trials.refusals(trials.every(found)),
    ]


def _longer_than_paper(runs: list[Trial], paper: dict[str, float]) -> bool:
    level = [trial.distance_km for trial in runs if trial.vehicles == paper["fsm_vehicles"]]
    return bool(level) and mean(level) > paper["fsm_km"] + trials.ROUNDING_KM


def _table(found: dict[str, list[Trial]]) -> str:
    paper = paper_results()
    ours, theirs = ["Vehicles", "km", "Idle min"], ["Paper: vehicles", "km", "idle min"]
    return markdown(
        ["Instance", "Available", *ours, *theirs],
        [
            (
                name,
                amount(paper[name]["vehicles_available"]),
                amount(mean(trial.vehicles for trial in runs)),
                f"{mean(trial.distance_km for trial in runs):.2f}",
                f"{mean(trial.idle_min for trial in runs):.0f}",
                amount(paper[name]["fsm_vehicles"]),
                f"{paper[name]['fsm_km']:.2f}",
                f"{paper[name]['fsm_idle_min']:.0f}",
            )
            for name, runs in found.items()
        ],
    )

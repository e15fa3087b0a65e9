"""Gap to the proven optima of the Cordeau 2006 `a` set."""

from ops.bench import trials
from ops.bench.figures import Figure, at_most, markdown
from ops.bench.instances import STANDARD, best_known

_SECONDS = 2


def run(quick: bool) -> list[Figure]:
    best, seeds = best_known(), trials.seeds(quick)
    names = [name for name in best if name not in STANDARD]
    found = trials.run_trials(names, "distance", _SECONDS, seeds)
    runs = trials.every(found)
    gaps = {name: trials.mean_gap_percent(found[name]) for name in names}
    if missed := [(name, best[name], f"{gap:.3f}%") for name, gap in gaps.items() if gap > 0]:
        print(markdown(["Not optimal on every seed", "Optimum", "Mean gap"], missed))
    measure = f"Mean gap at {_SECONDS} s, {len(seeds)} seed(s)"
    gap = at_most(measure, trials.mean_gap_percent(runs), "%", 0.05)
    optimal = sum(trials.mean_gap_percent([trial]) <= 0 for trial in runs)
    return [
        trials.unjudged(gap, unless=len(seeds) >= 3),
        Figure(f"Runs that reach the optimum, of {len(runs)}", optimal),
        trials.refusals(runs),
    ]

"""The plot of gap against time, from the stored results of `gap` and `peer`."""

import matplotlib
from matplotlib.figure import Figure as Picture

from jitney.domain.errors import JitneyError
from ops.bench import storage, trials
from ops.bench.figures import Figure
from ops.bench.gap import TARGET_PERCENT, paper_gap_percent
from ops.bench.instances import ROOT

_PAPER_SECONDS = (5, 15, 30, 60)


def run(quick: bool) -> list[Figure]:
    ours = {
        seconds: trials.mean_gap_percent([trials.Trial(**trial) for trial in runs])
        for seconds in TARGET_PERCENT
        if (runs := storage.stored(f"gap-{seconds}s-trials", quick))
    }
    if not ours:
        raise JitneyError("there is nothing to plot; run the `gap` benchmark first")
    lines = {
        "Jitney, two cores": ours,
        "The paper, Tesla P100, best of five": {s: paper_gap_percent(s) for s in _PAPER_SECONDS},
    }
    if peer := storage.stored("peer-gap", quick):
        label = f"OR-Tools, one core, the {peer['instances']} that it completes"
        lines[label] = {peer["seconds"]: peer["gap"]}
    # A quick run must not replace the documented picture.
    path = (storage.FOLDER / "quick" if quick else ROOT / "docs/images") / "gap-against-time.png"
    path.parent.mkdir(parents=True, exist_ok=True)
    with matplotlib.rc_context({"axes.spines.top": False, "axes.spines.right": False}):
        _draw(lines).savefig(path, dpi=130)
    print(f"![Mean gap against time]({path if quick else path.relative_to(ROOT / 'docs')})")
    return []


def _draw(lines: dict[str, dict[int, float]]) -> Picture:
    picture = Picture(figsize=(6.4, 3.8), layout="constrained")
    axes = picture.subplots()
    for (label, points), marker in zip(lines.items(), "os^", strict=False):
        axes.plot(list(points), list(points.values()), marker=marker, label=label)
        for seconds, gap in points.items():
            text = f"{gap:.2f}%" if gap < 2 else f"{gap:.1f}%"
            axes.annotate(text, (seconds, gap), (0, 6), textcoords="offset points", ha="center")
    axes.set_xscale("log")
    axes.set_xticks([1, 5, 10, 30, 60], ["1", "5", "10", "30", "60"])
    axes.minorticks_off()
    axes.margins(0.07, 0.15)
    axes.set_ylim(bottom=0)
    axes.set(xlabel="Seconds", ylabel="Mean gap to best known (%)", title="R1a to R10a")
    picture.legend(loc="outside lower center", ncols=2, frameon=False, fontsize=8)
    return picture

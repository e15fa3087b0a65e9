"""What the cost objective saves against the fewest vehicles, with wages and taxis."""

from decimal import Decimal
from statistics import fmean
from typing import Any

from ops.bench import trials
from ops.bench.commands import jitney, new_home
from ops.bench.days import LEARN, SMALL, files_of
from ops.bench.figures import Figure, at_least, markdown
from ops.bench.instances import shared

_SECONDS, _QUICK_SECONDS, _SEEDS = 25, 12, 2
_PRICES = {"wage_per_hour": Decimal(25), "taxi_base_fare": Decimal(8), "taxi_per_km": Decimal(3)}


def _compare(quick: bool, *options: object) -> list[Figure]:
    """Both plans are priced alike, and have the same learned travel times and the same budget."""
    asked = (
        *files_of(SMALL),
        "--drives",
        shared(LEARN),
        "--seconds",
        _QUICK_SECONDS if quick else _SECONDS,
    )
    with new_home(**_PRICES) as settings:

        def solved(objective: str, seed: int) -> Any:
            choice = "--objective", objective, "--seed", seed
            return jitney(settings, "solve", *asked, *choice, *options).output["summary"]

        seeds = range(trials.CHOICES.seeds or (1 if quick else _SEEDS))
        pairs = [(solved("fleet", seed), solved("cost", seed)) for seed in seeds]
    header = ["Seed", "Objective", "Vehicles", "Taxis", "Wages", "Total", "Forecast on time"]
    rows = [
        (seed, objective, *_cells(summary))
        for seed, pair in enumerate(pairs)
        for objective, summary in zip(("fleet", "cost"), pair, strict=True)
    ]
    print(markdown(header, rows))
    saved = [100 * (1 - b["cost"]["total"] / a["cost"]["total"]) for a, b in pairs]
    figures = [
        Figure("Saved, mean of seeds", fmean(saved), "%"),
        at_least("Saved, worst seed", min(saved), "%", 0),
        at_least(
            "More trips served, worst seed", min(b["served"] - a["served"] for a, b in pairs), "", 0
        ),
    ]
    if target := pairs[0][1]["on_time_target"]:
        worst = min(summary["expected_on_time"] for _, summary in pairs)
        figures.append(at_least("Forecast on time, worst seed", 100 * worst, "%", 100 * target))
    return figures


def _cells(summary: dict[str, Any]) -> tuple[object, ...]:
    money = (f"{summary['cost'][term]:,.2f}" for term in ("wages", "total"))
    return summary["vehicles"], summary["by_taxi"], *money, f"{summary['expected_on_time']:.1%}"


def on_target(quick: bool) -> list[Figure]:
    """On manhattan-500, with 95% of riders on time."""
    return _compare(quick)


def no_target(quick: bool) -> list[Figure]:
    """On manhattan-500, with no on-time target."""
    return _compare(quick, "--on-time", 0)


PARTS = {"on_target": on_target, "no_target": no_target}
SLOW_PARTS = ("no_target",)

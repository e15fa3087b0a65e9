"""A plan's forecast in words, from the summary in its JSON."""

from collections.abc import Mapping
from typing import Any


def forecast_text(summary: Mapping[str, Any]) -> str | None:
    """None for a benchmark instance, whose times are given."""
    share, target = summary["expected_on_time"], summary["on_time_target"]
    if summary["travel_times"] is None:
        return None
    if share is None:
        margins = f" Its margins for {_percent(target)} rest on a guess." if target else ""
        return f"not known: travel times are uncalibrated.{margins}"
    text = f"{share:.1%} expected" + (f", for a target of {_percent(target)}" if target else "")
    if summary["travel_times"] == "settings":
        text += ", at the speeds in the settings"
    if summary["pace"] != 1:
        text += f"; drives are taking {summary['pace']:.2f} times as long as usual"
    if not summary["falls_short"]:
        return text
    more = summary["more_vehicles"]
    remedy = f": it would take about {more:,} more vehicle{'s' * (more > 1)}" if more else ""
    return f"{text}. The target is MISSED{remedy}"


def _percent(share: float) -> str:
    return f"{share * 100:.4g}%"

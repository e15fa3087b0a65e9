"""A header of two rows, as one name for each column."""

import re
from collections import Counter

from jitney.readers.headers.labels import LABEL_WORDS, contrary, readings, words
from jitney.readers.headers.layouts import Layout
from jitney.readers.units import unit_named

_FILLER = re.compile(
    r" (details?|info(rmation)?|location|point|place|position|stop|address|coord\w*|gps)\b", re.I
)


def with_labels(above: list[str], header: list[str], layout: Layout) -> list[str]:
    """Under "Pickup", "Lat" is "Pickup Lat". A title labels nothing."""
    texts = set(filter(None, above))
    if len(texts) == 1 and above[0]:
        return header
    if any(text[0].isdigit() for text in texts):  # such as "Printed", "24/01", or a row of data
        above = [text if _is_end(text, layout) else "" for text in above]
    width = max(len(above), len(header))
    above, header = (row + [""] * (width - len(row)) for row in (above, header))
    counts = Counter(header)
    names, running = [], ""
    for label, name in zip(above, header, strict=True):
        # Unmerged, a label stands over the first of its columns. The others need it to be known.
        if label or not name or (counts[name] == 1 and _is_whole(name, layout)):
            running = label
        names.append(_joined(running, name, layout))
    return names


def only_qualifies(row: list[str], names: list[str], layout: Layout) -> bool:
    """Whether a row that adds no field to the one above is still header, as "Booked, Actual" is."""
    pairs = zip(row, names, strict=False)
    return all(name != cell and readings(name, layout) for cell, name in pairs if cell)


def with_units(header: list[str], below: list[str]) -> list[str] | None:
    """The header with the row of units under it, if that is what `below` is."""
    units = [cell.strip("()[]") for cell in below] + [""] * (len(header) - len(below))
    if not any(units) or not all(len(unit) < 40 and unit_named(unit) for unit in units if unit):
        return None
    return [f"{n} ({unit})" if unit else n for n, unit in zip(header, units, strict=False)]


def _is_end(label: str, layout: Layout) -> bool:
    return bool(label) and bool(readings(f"{_FILLER.sub('', label[:100])} lat", layout))


def _is_whole(name: str, layout: Layout) -> bool:
    """Whether a name needs no label: "Seats" does not, and "Time" may."""
    return bool(readings(name, layout)) and name.casefold() not in ("time", "name")


def _joined(label: str, name: str, layout: Layout) -> str:
    if not label or not name or label == name:
        return name or label
    both = f"{label} {name}"
    for joined in (both, f"{_FILLER.sub('', label[:100])} {name}".strip()):
        if joined != name and readings(joined, layout):
            return joined
    own = readings(name, layout)
    is_label = set(words(label[:100])) <= LABEL_WORDS
    if is_label and (not own or any(contrary(label, one.name.field, layout) for one in own)):
        return both
    unit = name.strip("()[]")
    return f"{label} ({unit})" if not own and len(unit) < 40 and unit_named(unit) else name

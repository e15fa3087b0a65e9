"""What a column's name says: its field, its unit, and the words that make it something else."""

import re
from functools import lru_cache
from typing import NamedTuple

from jitney.readers.headers.layouts import Layout, Name
from jitney.readers.headers.synonyms import key
from jitney.readers.units import unit_in, unit_named, unit_within

_REMARK = re.compile(r"[(\[]([^()\[\]]{0,60})[)\]]")
_OF = re.compile(r"[ _]of[ _]", re.IGNORECASE)
_WORD = re.compile(r"[A-Z]+(?![a-z])|[^\W\d_][a-z]*|\d+")


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_IDLE = _set(
    "optional required mandatory if any y n yes no true false or and of the in at number count "
    "total text format local time date hour clock 24 12 0 1 am pm wgs 84 gps epsg 4326 decimal e g"
)
_HAPPENED = _set("actual real performed completed recorded observed logged")
_PLANNED = _set("scheduled sched planned promised desired wanted estimated est expected eta")
# Of a time, the one that was asked for; of a date, the day on which it was asked.
_ASKED = _set("booked booking requested request ordered")
_AMENDED = _set("revised new changed negotiated confirmed agreed")
_ANOTHER = _set(
    "created entered entry edit edited modified updated received called printed old previous "
    "prior original birth dob age invoice invoiced billed billing paid cancelled canceled return "
    "driver doctor physician emergency"
)
_SIDES = {
    "pickup": _set("pickup pick pu origin departure depart from start"),
    "dropoff": _set(
        "dropoff drop destination dest arrival arrive appointment appt delivery setdown end"
    ),
}
_CHAIRS = _set("wheelchair wheelchairs wc stretcher stretchers standing")
_QUALIFIERS = _HAPPENED | _PLANNED | _ASKED | _AMENDED | _ANOTHER
# A label above the header that is made of these is no title.
LABEL_WORDS = _QUALIFIERS.union(*_SIDES.values(), _set("up off set down trip leg time times"))


class Reading(NamedTuple):
    """One field that a column could be."""

    name: Name
    # A remark that was passed over without being understood.
    unknown: str | None = None
    # The word that makes it something else, as "actual" does a pickup time.
    barred_by: str | None = None


def words(text: str) -> list[str]:
    return [word.casefold() for word in _WORD.findall(text)]


@lru_cache(maxsize=4096)
def readings(label: str, layout: Layout) -> tuple[Reading, ...]:
    if not label or label[0].isdigit():
        return ()
    label = label[:100].replace("#", " no")
    if exact := layout.names.get(key(label)) or layout.names.get(key(_OF.sub("", label))):
        return tuple(map(Reading, exact))
    base = _REMARK.sub(" ", label)
    remarks = [text for text in _REMARK.findall(label) if not unit_named(text)]
    remark = " ".join(remarks)
    for joined in (base + remark, remark + base):
        if names := layout.names.get(key(joined)):
            return tuple(map(Reading, names))
    if names := layout.names.get(key(base)):
        return tuple(_judged(name, remark, layout) for name in names)
    # With a word taken off, a name is less sure than any that is whole.
    parts = words(unit_in(base)[0])
    core = "".join(word for word in parts if word not in _QUALIFIERS)
    remark = " ".join([*(word for word in parts if word in _QUALIFIERS), *remarks])
    # "Pickup booked" is when the rider wants it, but "Time booked" may be when they phoned.
    if core in ("time", "datetime") and (asked := _ASKED.intersection(parts)):
        return tuple(
            Reading(n._replace(loose=True), None, min(asked)) for n in layout.names.get(core, ())
        )
    return tuple(
        _judged(name._replace(loose=True), remark, layout)
        for name in layout.names.get(core, ())
        if layout.fields[name.field].kind in ("time", "date", "minutes", "lat", "lon")
    )


@lru_cache(maxsize=4096)
def unit_of(label: str) -> str | None:
    """The unit or format in a column's name, in brackets or as its last words."""
    named = (unit_named(text) or unit_within(text) for text in _REMARK.findall(label[:200]))
    return next(filter(None, named), None) or unit_in(_REMARK.sub(" ", label[:200]))[1]


def contrary(label: str, field: str, layout: Layout) -> str | None:
    """The first word of `label` that speaks against its column being `field`."""
    kind = layout.fields[field].kind
    if kind in ("id", "text"):
        return None
    against = _ANOTHER | (_PLANNED | _ASKED if layout.is_record else _HAPPENED)
    if kind == "date" and field != "until":
        against |= _ASKED
    if kind in ("flag", "status"):
        against -= {"return", "cancelled", "canceled"}
    if field == "seats":
        against |= _CHAIRS
    if field.startswith("pickup"):
        against |= _SIDES["dropoff"]
    if field.startswith(("dropoff", "appointment")):
        against |= _SIDES["pickup"] - {"from", "start"}
    if kind == "name":
        against = against.union(*_SIDES.values())
    return next((word for word in words(label) if word in against), None)


def _judged(name: Name, remark: str, layout: Layout) -> Reading:
    if layout.is_record and _HAPPENED.intersection(words(remark)):
        name = name._replace(loose=False, rank=-1)  # beside it, a plain name is the plan's
    understood = set(words(remark)) <= _IDLE | _HAPPENED | _PLANNED | _ASKED | _AMENDED
    return Reading(name, None if understood else remark, contrary(remark, name.field, layout))

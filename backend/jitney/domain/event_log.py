"""Events as the log keeps them, and which of them are taken back."""

import dataclasses
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import Any

from jitney.domain.events import KINDS, Event
from jitney.domain.travel import Place

_AS_TEXT: dict[str, type[date]] = {
    "starts": datetime,
    "ends": datetime,
    "first": date,
    "last": date,
}


def to_payload(event: Event) -> dict[str, Any]:
    """The event's fields as JSON, less its kind, time and id. A place becomes `lat` and `lon`."""
    fields = {field.name: getattr(event, field.name) for field in dataclasses.fields(event)}
    if place := fields.pop("place", None):
        fields |= place._asdict()
    fields |= {name: fields[name].isoformat() for name in _AS_TEXT if name in fields}
    fields |= {"at": None, "id": None, "force": fields.get("force") or None}
    return {name: value for name, value in fields.items() if value is not None}


def from_payload(
    kind: str, at: datetime, payload: Mapping[str, Any], event_id: int | None = None
) -> Event:
    """The inverse of `to_payload`. Keys that the kind does not have are left out."""
    names = {field.name for field in dataclasses.fields(KINDS[kind])}
    fields = {**payload, "at": at, "id": event_id}
    if payload.get("lat") is not None:
        fields["place"] = Place(payload["lat"], payload["lon"])
    for name, moment in _AS_TEXT.items():
        if name in names and isinstance(fields.get(name), str):
            fields[name] = moment.fromisoformat(fields[name])
    return KINDS[kind](**{name: value for name, value in fields.items() if name in names})


def struck_out(undos: Iterable[tuple[int | None, int]]) -> frozenset[int]:
    """The ids that are taken back, given each undo's own id and its target's, in the log's order.

    An undo that is itself taken back strikes out nothing.
    """
    struck: set[int] = set()
    for own, target in reversed(list(undos)):
        if own not in struck:
            struck.add(target)
    return frozenset(struck)

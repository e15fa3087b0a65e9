"""Trips, shifts and spans as JSON by field: the form in which they are merged and restored."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter

T = TypeVar("T")
Fields = dict[str, Any]
_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)


def to_fields(record: object) -> Fields:
    fields: Fields = _adapter(type(record)).dump_python(record, mode="json")
    if fields.get("days"):
        fields["days"].sort()
    return fields


def from_fields(kind: type[T], fields: Mapping[str, Any]) -> T:
    record: T = _adapter(kind).validate_python(fields)
    return record


def differing(fields: Mapping[str, Any], other: Mapping[str, Any]) -> Fields:
    """Those of `fields` that `other` does not have alike."""
    return {name: value for name, value in fields.items() if other.get(name) != value}

"""The entries of `--map FIELD=COLUMN` and `--set FIELD=VALUE`."""

import re
from collections.abc import Collection, Sequence

from jitney.domain.errors import InputError
from jitney.readers.headers.layouts import LAYOUTS, Layout
from jitney.readers.headers.synonyms import key
from jitney.readers.text import shown

_FORMS = {
    "--map": ("FIELD=COLUMN", "pickup_time=Ready"),
    "--set": ("FIELD=VALUE", "boarding_min=3"),
}


def by_field(entries: Sequence[str], layout: Layout, flag: str = "--map") -> dict[str, str]:
    """Entries for another table are left out. Of two for one field, the later counts."""
    given = {}
    for entry in split_entries(entries):
        table, field, value = parse_entry(entry, layout.fields, flag)
        if table not in (None, layout.table):
            continue
        if field not in layout.fields:
            raise InputError(
                f"{flag} {shown(entry)}: {layout.table} have no field {shown(field)}. Write "
                f"{flag} {_FORMS[flag][0]}, where FIELD is one of: {', '.join(layout.fields)}."
            )
        given[field] = value
    return given


def split_entries(entries: Sequence[str]) -> list[str]:
    return [part for entry in entries for part in re.split(r",(?=[^,=]+=)", entry)]


def parse_entry(entry: str, fields: Collection[str], flag: str) -> tuple[str | None, str, str]:
    """The table if one is named, the field, and the column or value."""
    left, equals, right = (part.strip() for part in entry.partition("="))
    if not equals:
        form, example = _FORMS[flag]
        raise InputError(f"{flag} {shown(entry)}: write {form}, as in {flag} {example}")
    table, _, field = left.lower().rpartition(".")
    # Written the other way round. A column may be named as another table's field is.
    if flag == "--map" and field not in fields and right in fields:
        return None, right, left
    if table and table not in LAYOUTS:
        return None, left, right
    return table or None, field, right


def find_column(header: Sequence[str], wanted: str) -> int | None:
    """By name, or else by position: from 1, or as a spreadsheet's letter."""
    # A number is always a position: with no header, these cells are the first row of data.
    if wanted and not wanted.isdigit():
        if wanted in header:
            return header.index(wanted)
        keys = [key(name[:200]) for name in header]
        if key(wanted) and key(wanted) in keys:
            return keys.index(key(wanted))
    if position := re.fullmatch(r"#?([0-9]{1,3})", wanted):
        index = int(position[1]) - 1
    elif re.fullmatch("[A-Z]", wanted):
        index = ord(wanted) - ord("A")
    else:
        return None
    return index if 0 <= index < len(header) else None

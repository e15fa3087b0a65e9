"""How a table is to be read. docs/files.md describes each option."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from jitney.domain.addresses import AddressBook, NoMap
from jitney.domain.travel import Place

DateOrder = Literal["dmy", "mdy", "ymd"]
TimeUnit = Literal["hours", "minutes", "seconds"]


@dataclass(frozen=True)
class ReadOptions:
    # FIELD=COLUMN entries.
    mapping: Sequence[str] = ()
    date_order: DateOrder | None = None
    encoding: str | None = None
    sheet: str | None = None
    skip_bad_rows: bool = False
    # For times that carry an offset. Without it they are taken as written.
    zone: dt.tzinfo | None = None
    # Places are checked against this, or else against each other.
    near: Place | None = None
    radius_km: float = 300
    # The date of a file that has none.
    date: dt.date | None = None
    time_unit: TimeUnit | None = None
    # FIELD=VALUE entries.
    constants: Sequence[str] = ()
    # CODE=MEANING entries.
    codes: Sequence[str] = ()
    # A table of more of them.
    code_table: Path | None = None
    all_sheets: bool = False
    skip_hidden_rows: bool = False
    # The folder under which mappings are saved. Without it none is used.
    home: Path | None = None
    use_mapping: str | None = None
    save_mapping: str | None = None
    addresses: AddressBook = field(default_factory=NoMap)


DEFAULTS = ReadOptions()

"""Options saved under a name, and found again by the header of the file that they suited."""

import json
import os
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

from pydantic import BaseModel, ValidationError

from jitney.domain.errors import InputError
from jitney.readers.headers.entries import by_field, find_column
from jitney.readers.headers.finding import HEADER_ROWS, Part
from jitney.readers.headers.layouts import Layout
from jitney.readers.headers.synonyms import key
from jitney.readers.options import DateOrder, ReadOptions, TimeUnit
from jitney.readers.sheets import open_sheets
from jitney.readers.sheets.rows import Sheet
from jitney.readers.text import shown

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,49}")
_NONE = "none"


class Saved(BaseModel):
    header: list[str]
    # Whether a column is given by position, so that the header has to keep its order.
    by_position: bool = False
    mapping: list[str] = []
    constants: list[str] = []
    codes: list[str] = []
    date_order: DateOrder | None = None
    time_unit: TimeUnit | None = None
    encoding: str | None = None
    sheet: str | None = None
    all_sheets: bool = False
    skip_hidden_rows: bool = False

    def heads(self, sheets: list[Sheet]) -> bool:
        arranged = list if self.by_position else sorted
        rows = (row.cells for sheet in sheets for row in sheet.head[:HEADER_ROWS])
        return bool(self.header) and any(arranged(_keys(r)) == arranged(self.header) for r in rows)

    def under(self, typed: ReadOptions) -> ReadOptions:
        return replace(
            typed,
            mapping=[*self.mapping, *typed.mapping],
            constants=[*self.constants, *typed.constants],
            codes=[*self.codes, *typed.codes],
            date_order=typed.date_order or self.date_order,
            time_unit=typed.time_unit or self.time_unit,
            encoding=typed.encoding or self.encoding,
            sheet=typed.sheet or (None if typed.all_sheets else self.sheet),
            all_sheets=typed.all_sheets or self.all_sheets,
            skip_hidden_rows=typed.skip_hidden_rows or self.skip_hidden_rows,
        )


def recall(
    path: Path, layout: Layout, options: ReadOptions
) -> tuple[list[Sheet], ReadOptions, str | None]:
    """The file's sheets, the options with what was saved for it, and the name of that."""
    opened = cache(lambda encoding: open_sheets(path, encoding))

    def suits(one: Saved) -> bool:
        try:
            return one.heads(opened(options.encoding or one.encoding))
        except InputError:  # it is raised again below, unless that encoding was the cause
            return False

    if options.save_mapping is not None:
        _file(options, options.save_mapping, layout.table)
    saved = _candidates(layout, options)
    if options.use_mapping is None:
        saved = {name: one for name, one in saved.items() if suits(one)}
        if options.save_mapping:  # another mapping for this header is about to have a rival
            saved = {name: one for name, one in saved.items() if name == options.save_mapping}
    if len(saved) > 1:
        raise InputError(
            f"{path}: the saved mappings {', '.join(saved)} all have this header. Choose with "
            f"--use-mapping, or delete the others from {_folder(options)}."
        )
    name = next(iter(saved), None)
    options = saved[name].under(options) if name else options
    return opened(options.encoding), options, name


def save(name: str, part: Part, layout: Layout, options: ReadOptions) -> Path:
    """The date is not kept, since tomorrow's file has another."""
    header, mapping = part.match.header, by_field(options.mapping, layout)
    by_position = False
    for field, wanted in mapping.items():
        if (at := find_column(header, wanted)) is not None:
            named = bool(re.fullmatch(r"\D[^=]+", header[at])) and header.count(header[at]) == 1
            mapping[field] = header[at] if named else str(at + 1)
            by_position |= not named
    constants = by_field(options.constants, layout, "--set")
    saved = Saved(
        header=_keys(part.written),
        by_position=by_position,
        mapping=[f"{field}={column}" for field, column in mapping.items()],
        constants=[f"{field}={value}" for field, value in constants.items() if field != "date"],
        codes=list(dict.fromkeys(reversed(options.codes)))[::-1],
        date_order=options.date_order,
        time_unit=options.time_unit,
        encoding=options.encoding,
        sheet=options.sheet,
        all_sheets=options.all_sheets,
        skip_hidden_rows=options.skip_hidden_rows,
    )
    file = _file(options, name, layout.table)
    try:
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        unfinished = file.with_suffix(f".{os.getpid()}")
        unfinished.write_text(
            json.dumps(saved.model_dump(exclude_defaults=True), indent=2), "utf-8"
        )
        unfinished.replace(file)
    except OSError as error:
        raise InputError(f"{file}: cannot be written: {error.strerror or error}") from None
    return file


def _candidates(layout: Layout, options: ReadOptions) -> dict[str, Saved]:
    wanted = options.use_mapping
    if wanted == _NONE or (wanted is None and options.home is None):
        return {}
    files = sorted(_folder(options).glob("*.*.json"))
    names = [file.name.partition(".")[0] for file in files]
    if wanted is not None and wanted not in names:
        raise InputError(
            f"no mapping is saved as {shown(wanted)}. {_folder(options)} has: "
            f"{', '.join(dict.fromkeys(names)) or 'none'}"
        )
    return {
        name: _load(file)
        for name, file in zip(names, files, strict=True)
        if file.name == f"{name}.{layout.table}.json" and wanted in (None, name)
    }


def _load(file: Path) -> Saved:
    try:
        return Saved.model_validate_json(file.read_bytes())
    except (OSError, ValidationError):
        raise InputError(
            f"{file}: this saved mapping cannot be read. Delete it, and save it again."
        ) from None


def _file(options: ReadOptions, name: str, table: str) -> Path:
    if not _NAME.fullmatch(name) or name == _NONE:
        raise InputError(
            f"--save-mapping {shown(name)}: a name is up to 50 letters, digits, - and _, "
            f"and is not {_NONE!r}"
        )
    return _folder(options) / f"{name}.{table}.json"


def _folder(options: ReadOptions) -> Path:
    if options.home is None:
        raise InputError("saved mappings need a home folder")
    return options.home / "mappings"


def _keys(cells: list[str]) -> list[str]:
    """Empty cells count only before a name, where they move it."""
    keys = [key(cell[:100]) for cell in cells]
    while keys and not keys[-1]:
        keys.pop()
    return keys

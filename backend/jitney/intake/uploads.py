"""Import a file that was dropped on the board, and say enough of it to put it right there."""

import dataclasses
from pathlib import Path
from typing import Any, Literal, get_args

from pydantic import BaseModel, Field

from jitney.domain.addresses import Address, AddressBook, Found, Lookup, Refused
from jitney.domain.errors import InputError
from jitney.intake.addresses import service_addresses
from jitney.intake.drives import import_drives, require_near
from jitney.intake.forms import Date, Form, Text
from jitney.intake.import_lists import change_lines
from jitney.intake.imports import Imported, import_trips, import_vehicles, of_date, service_centre
from jitney.intake.places import add_places
from jitney.intake.receipts import Logged
from jitney.intake.senders import Sender
from jitney.jobs.connections import Service
from jitney.readers.drives import read_drives
from jitney.readers.headers.layouts import LAYOUTS
from jitney.readers.options import DateOrder, ReadOptions, TimeUnit
from jitney.readers.places import read_places
from jitney.readers.survey import Column, survey
from jitney.readers.table import Loaded
from jitney.readers.trips import read_trips
from jitney.readers.vehicles import read_vehicles
from jitney.store.fleet import load_fleet
from jitney.travel.speeds.sample import in_words

Table = Literal["trips", "vehicles", "places", "drives"]
_MOST_LINES = 200


class Upload(Form):
    """The options of `jitney import`, under the same names."""

    name: Text = Field("the file", description="What messages call it.")
    table: Table | None = Field(None, description="By default, the one that its header fits.")
    dry_run: bool = False
    replace: bool = False
    skip_bad_rows: bool = False
    map: list[Text] = Field([], max_length=100, description="FIELD=COLUMN. May be repeated.")
    set: list[Text] = Field([], max_length=100)
    code: list[Text] = Field([], max_length=100)
    date: Date | None = None
    date_order: DateOrder | None = None
    time_unit: TimeUnit | None = None
    encoding: Text | None = None
    sheet: Text | None = None
    all_sheets: bool = False
    skip_hidden_rows: bool = False
    save_mapping: Text | None = None
    use_mapping: Text | None = None


class Uploaded(BaseModel):
    table: Table
    fields: list[str] = Field(description="All that this kind of table has.")
    columns: list[Column] = []
    sheets: list[str] = []
    unknown_addresses: list[Lookup] = Field([], description="Place each with `PUT /places`.")
    notes: list[str] = Field([], description="On how it was read.")
    fault: str | None = Field(None, description="Why nothing is, or would be, stored.")
    result: Imported | None = Field(None, description="Its `changes` end at the first 200.")
    lines: list[str] = Field([], description="The changes, in words.")


class _Noting:
    """An address book that remembers what it could not place."""

    def __init__(self, book: AddressBook) -> None:
        self.book, self.refused = book, dict[str, Refused]()

    def find(self, address: Address) -> Found | Refused:
        if isinstance(answer := self.book.find(address), Refused):
            self.refused[address.text] = answer
        return answer


def import_upload(service: Service, path: Path, form: Upload, sender: Sender) -> Uploaded:
    book = _Noting(service_addresses(service))
    options = _options(service, form, book)

    def named(text: str) -> str:
        return text.replace(str(path), form.name)

    table = form.table or "trips"
    answer: dict[str, Any] = {}
    try:
        kinds = [form.table] if form.table else get_args(Table)
        seen = survey(path, [LAYOUTS[kind] for kind in kinds], options)
        table = seen.table  # type: ignore[assignment]
        answer = {"columns": seen.columns, "sheets": seen.sheets}
        loaded, result = _import(service, path, table, form, options, sender)
    except InputError as error:
        answer["fault"] = "\n".join(_first(named(str(error)).splitlines()))
    else:
        doubts = [line for line in loaded.warnings if line not in loaded.routine]
        answer["notes"] = [named(line) for line in loaded.warnings if line in loaded.routine]
        answer["lines"] = _first(list(change_lines(result.changes)))
        answer["result"] = dataclasses.replace(
            result,
            warnings=_first([*map(named, doubts), *result.warnings]),
            skipped=[*map(named, loaded.skipped), *result.skipped],
            changes=result.changes[:_MOST_LINES],
        )
    unknown = [Lookup.of(text, refusal) for text, refusal in book.refused.items()]
    fields = list(LAYOUTS[table].fields)
    return Uploaded(table=table, fields=fields, unknown_addresses=unknown[:_MOST_LINES], **answer)


def _import(
    service: Service, path: Path, table: Table, form: Upload, options: ReadOptions, sender: Sender
) -> tuple[Loaded[Any], Imported]:
    if table == "vehicles":
        with service.engine.connect() as conn:
            stored = {row.id for row in load_fleet(conn)}
        fleet = read_vehicles(path, dataclasses.replace(options, near=None), stored=stored)
        return fleet, import_vehicles(service, fleet, sender, dry_run=form.dry_run)
    if table == "places":
        places = read_places(path, options)
        return places, add_places(service, places.rows, sender, dry_run=form.dry_run)
    if table == "drives":
        drives = read_drives(path, dataclasses.replace(options, near=None))
        require_near(service, drives.rows, path)
        done = import_drives(service, drives.rows, sender, dry_run=form.dry_run)
        aside = [f"Set aside {in_words(done.set_aside)}."] if done.set_aside else []
        event = Logged(done.event_id) if done.event_id else None
        return drives, Imported(done.added, unchanged=done.unchanged, warnings=aside, event=event)
    trips = read_trips(path, options)
    trips = of_date(path, trips, form.date) if form.date else trips
    how = form.model_dump(include={"dry_run", "skip_bad_rows", "replace"})
    return trips, import_trips(service, trips, sender, **how)


def _options(service: Service, form: Upload, book: AddressBook) -> ReadOptions:
    same = {field.name for field in dataclasses.fields(ReadOptions)} & Upload.model_fields.keys()
    settings = service.settings
    return ReadOptions(
        **form.model_dump(include=same - {"save_mapping"}),
        save_mapping=None if form.dry_run else form.save_mapping,
        mapping=form.map,
        constants=form.set,
        codes=form.code,
        zone=settings.zone,
        near=service_centre(service),
        radius_km=settings.service_radius_km,
        home=settings.home,
        addresses=book,
    )


def _first(lines: list[str]) -> list[str]:
    more = len(lines) - _MOST_LINES
    return [*lines[:_MOST_LINES], f"and {more:,} more"] if more > 0 else lines

"""Every kind of workbook, as offices keep them."""

import datetime as dt

import pytest

from jitney.domain.errors import InputError
from jitney.readers.drives import read_drives
from jitney.readers.places import read_places
from jitney.readers.table import ReadOptions
from jitney.readers.trips import read_trips
from jitney.readers.vehicles import read_vehicles
from tests.tables import DRIVE, PLACE, TRIP, VEHICLE, as_text, cautions, save
from tests.workbooks import FORMULA, Page, ods, table, xls, xlsx

# Each table's reader, and two rows that differ in their first cell.
TABLES = {
    "trips": (read_trips, TRIP, TRIP | {"id": "T2"}),
    "vehicles": (read_vehicles, VEHICLE, VEHICLE | {"id": "V2"}),
    "drives": (read_drives, DRIVE, DRIVE | {"pickup_at": "2027-01-25 08:31"}),
    "places": (read_places, PLACE, PLACE | {"address": "2 Quai Antoine"}),
}
each_table = pytest.mark.parametrize(("read", "one", "two"), TABLES.values(), ids=TABLES)


@pytest.fixture(params=[xlsx, xls, ods])
def book(request, tmp_path):
    return lambda *pages: save(tmp_path, request.param(*pages), "book")


@pytest.fixture
def clean(tmp_path):
    return lambda read, *rows: read(save(tmp_path, as_text(rows))).rows


def test_cells_with_types(book, clean):
    cells = {"date": dt.date(2027, 1, 25), "pickup_time": dt.time(8, 30), "pickup_lat": 43.7384}
    loaded = read_trips(book(Page(table(TRIP | cells | {"seats": 2}))))
    assert (loaded.rows, loaded.warnings) == (clean(read_trips, TRIP | {"seats": "2"}), [])


@each_table
def test_a_merged_cell_holds_for_all_that_it_covers(book, clean, read, one, two):
    rows = table(one, two)
    rows[2][1] = rows[2][2] = None
    page = Page([["Week 4", None, None], *rows], merges=((0, 0, 0, 2), (2, 3, 1, 1), (2, 3, 2, 2)))
    assert read(book(page)).rows == clean(read, one, two)


@each_table
@pytest.mark.parametrize("headed", [True, False])
def test_a_table_on_two_sheets(book, clean, read, one, two, headed):
    path = book(Page(table(one)), Page(table(two)[not headed :], "More"))
    with pytest.raises(InputError, match=r"'Data', 'More'.*--all-sheets"):
        read(path)
    assert read(path, ReadOptions(all_sheets=True)).rows == clean(read, one, two)
    assert "did not read sheet 'More'" in read(path, ReadOptions(sheet="data")).warnings[0]


@each_table
def test_hidden_rows_are_read_with_a_warning_or_left_out(book, clean, read, one, two):
    path = book(Page(table(one, two), hidden_rows=(2,)))
    assert read(path).rows == clean(read, one, two)
    assert "hidden or filtered out: row 3" in cautions(read(path))
    assert read(path, ReadOptions(skip_hidden_rows=True)).rows == clean(read, one)


@each_table
def test_a_formula_with_no_saved_value(book, clean, read, one, two):
    with pytest.raises(InputError, match=r"row 3: .* formula with no saved value"):
        read(book(Page(table(one, two | {list(two)[-1]: FORMULA}))))
    assert read(book(Page(table(one | {"Check sum": FORMULA})))).rows == clean(read, one)


def test_a_row_that_is_struck_through(book):
    loaded = read_trips(book(Page(table(TRIP, TRIP | {"id": "T2"}), struck_rows=(1,))))
    assert "struck through: row 2." in cautions(loaded)


def test_sheets_that_are_not_read_are_named(book):
    other = Page([["Ref", "Quand", "De", "Vers"], ["a", "b", "c", "d"]], "Retours")
    old = Page(table(TRIP | {"id": "old"}), "Old", hidden=True)
    path = book(Page(table(TRIP)), other, old, Page(table(VEHICLE), "Fleet"), Page([], "Blank"))
    loaded = read_trips(path)
    assert "did not read sheet 'Retours'" in cautions(loaded)
    assert any(note.endswith("sheets 'Old' (hidden), 'Fleet'") for note in loaded.routine)
    assert read_trips(path, ReadOptions(sheet="Old")).rows[0].id == "old"


def test_sheets_may_differ_in_their_columns_and_a_bad_row_names_its_own(book):
    later = dict(reversed((TRIP | {"id": "T2", "wheelchairs": "1"}).items()))
    path = book(Page(table(TRIP)), Page(table(later, later), "PM"))
    loaded = read_trips(path, ReadOptions(all_sheets=True, skip_bad_rows=True))
    assert [(trip.id, trip.wheelchairs) for trip in loaded.rows] == [("T1", 0), ("T2", 1)]
    assert loaded.skipped[0].startswith("row 3 of sheet 'PM' (id 'T2'): duplicate id")


def test_a_header_merged_down_and_across(book, clean):
    rows = [
        ["id", "date", "To", None, "From", None, None],
        [None, None, "Lat", "Lon", "Lat", "Lon", "Time"],
        ["T1", "2027-01-25", 43.7311, 7.4197, 43.7384, 7.4246, "08:30"],
    ]
    merges = ((0, 1, 0, 0), (0, 1, 1, 1), (0, 0, 2, 3), (0, 0, 4, 6))
    assert read_trips(book(Page(rows, merges=merges))).rows == clean(read_trips, TRIP)

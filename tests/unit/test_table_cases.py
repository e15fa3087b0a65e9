"""Files that were once misread without a word, as their authors saved them."""

import datetime as dt
from dataclasses import replace

import pytest

from jitney.domain.errors import InputError
from jitney.readers.table import ReadOptions
from jitney.readers.trips import read_trips
from jitney.readers.vehicles import read_vehicles
from tests.support import ROOT
from tests.tables import Gazetteer, cautions

CASES = ROOT / "tests/file_cases"
CLEAN = read_trips(ROOT / "examples/trips.csv").rows


@pytest.mark.parametrize(
    "name", ["two-dates.csv", "two-row-header.xlsx", "one-cell-coordinates.csv", "trips.ods"]
)
def test_read_as_the_clean_file(name):
    assert read_trips(CASES / name).rows == CLEAN


def test_the_return_keeps_its_merged_rider_and_wheelchair():
    trips = read_trips(CASES / "merged-cells.xlsx").rows
    assert [(t.rider, t.seats, t.wheelchairs) for t in trips] == [("Mrs Tan", 0, 1)] * 2


def test_a_second_sheet_is_named_and_can_be_read():
    with pytest.raises(InputError, match=r"'Data', 'Page 2'.*--all-sheets"):
        read_trips(CASES / "second-sheet.xlsx")
    assert read_trips(CASES / "second-sheet.xlsx", ReadOptions(all_sheets=True)).rows == CLEAN


def test_an_unsaved_formula_is_refused_even_when_skipping():
    with pytest.raises(InputError, match="row 2: wheelchairs is a formula with no saved value"):
        read_trips(CASES / "unsaved-formula.xlsx", ReadOptions(skip_bad_rows=True))


def test_an_unquoted_comma_makes_a_bad_row():
    loaded = read_trips(CASES / "unquoted-comma.csv", ReadOptions(skip_bad_rows=True))
    assert [trip.id for trip in loaded.rows] == ["T03", "T04"]
    assert all("has 15 cells under a header of 14" in row for row in loaded.skipped)


def test_the_date_that_was_passed_over_is_named():
    assert "'Date (booked)' is not read as date" in cautions(read_trips(CASES / "two-dates.csv"))


def test_minutes_and_seconds_in_the_header():
    trips = read_trips(CASES / "unit-in-header.csv").rows
    assert trips == [replace(trip, boarding_min=2) for trip in CLEAN]


def test_nine_to_five_is_warned_of():
    warning = cautions(read_vehicles(CASES / "nine-to-five.csv"))
    assert "lasts 20 hours" in warning and "write 17:00" in warning


def test_a_brokers_file_needs_no_options():
    streets = {
        "350 5th Ave": 10118,
        "462 First Avenue": 10016,
        "151 W. 34th St Apt 2": 10001,
        "405 Lexington Ave": 10174,
        "175 Fifth Avenue": 10010,
    }
    book = Gazetteer(*(f"{street}, New York, NY {code}" for street, code in streets.items()))
    loaded = read_trips(CASES / "broker.csv", ReadOptions(addresses=book))
    assert [
        (t.id, t.appointment_time, t.seats, t.wheelchairs, t.awaits_call, t.cancelled)
        for t in loaded.rows
    ] == [
        ("K100A", dt.time(9, 30), 2, 0, False, False),
        ("K100B", None, 2, 0, True, False),
        ("K200A", dt.time(10, 15), 0, 1, False, False),
        ("K300A", dt.time(10, 45), 0, 1, False, True),
    ]
    assert {(t.date, t.pickup_time) for t in loaded.rows} == {(dt.date(2027, 4, 13), None)}
    assert loaded.rows[0].rider == "Rider One" and len(book.asked) == 5
    assert "read 'Time' as the appointment time" in cautions(loaded)
    assert "did you mean" not in repr(loaded) and "1956" not in repr(loaded)

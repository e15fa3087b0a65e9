"""Options that suited a file once are found again by its header."""

import datetime as dt
from dataclasses import replace

import pytest

from jitney.domain.errors import InputError
from jitney.readers.table import ReadOptions
from jitney.readers.trips import read_trips
from jitney.readers.trips_and_vehicles import read_day
from tests.tables import TRIP, VEHICLE, as_text, save, without

ROW = without(TRIP, "pickup_time") | {"date": "25/01/2027", "Wann": "510", "Art": "R2"}
TYPED = {
    "mapping": ["pickup_time=7", "mobility=Art"],
    "codes": ["R2=wheelchair"],
    "constants": ["boarding_min=3"],
    "time_unit": "minutes",
}


@pytest.fixture
def home(tmp_path):
    """Options with a home in which ROW's mapping is saved as acme."""
    options = ReadOptions(home=tmp_path)
    read_trips(save(tmp_path, as_text([ROW])), replace(options, save_mapping="acme", **TYPED))
    return options


def test_the_next_file_needs_no_options(tmp_path, home):
    moved = dict(reversed((ROW | {"date": "01/02/2027"}).items()))
    loaded = read_trips(save(tmp_path, "Tuesday\n" + as_text([moved], ";")), home)
    (trip,) = loaded.rows
    assert (trip.date, trip.pickup_time) == (dt.date(2027, 2, 1), dt.time(8, 30))
    assert (trip.wheelchairs, trip.boarding_min) == (1, 3)
    assert "used the saved mapping 'acme'" in loaded.warnings[0]


def test_what_is_typed_wins(tmp_path, home):
    options = replace(home, constants=["boarding_min=5"], codes=["R2=ambulatory"])
    (trip,) = read_trips(save(tmp_path, as_text([ROW])), options).rows
    assert (trip.wheelchairs, trip.boarding_min) == (0, 5)


def test_another_header_needs_it_by_name(tmp_path, home):
    path = save(tmp_path, as_text([ROW | {"Preis": "2"}]))
    with pytest.raises(InputError, match="no column for pickup_time"):
        read_trips(path, home)
    assert read_trips(path, replace(home, use_mapping="acme")).rows[0].wheelchairs == 1
    with pytest.raises(InputError, match=r"no mapping is saved as 'acne'.*has: acme"):
        read_trips(path, replace(home, use_mapping="acne"))


def test_two_for_one_header_need_a_choice(tmp_path, home):
    path = save(tmp_path, as_text([ROW]))
    read_trips(path, replace(home, save_mapping="other", **TYPED))
    with pytest.raises(InputError, match=r"acme, other all have this header"):
        read_trips(path, home)
    with pytest.raises(InputError, match="no column for pickup_time"):
        read_trips(path, replace(home, use_mapping="none"))


def test_only_what_worked_is_saved_and_only_in_the_folder(tmp_path):
    path = save(tmp_path, as_text([ROW]))
    with pytest.raises(InputError, match="no column"):
        read_trips(path, ReadOptions(home=tmp_path, save_mapping="acme"))
    with pytest.raises(InputError, match="letters, digits"):
        read_trips(path, ReadOptions(home=tmp_path, save_mapping="../acme", **TYPED))
    assert not list(tmp_path.rglob("*.json"))


def test_a_damaged_one_is_named(tmp_path, home):
    (tmp_path / "mappings/acme.trips.json").write_bytes(b"\xff{")
    with pytest.raises(InputError, match=r"acme\.trips\.json: this saved mapping cannot be read"):
        read_trips(save(tmp_path, as_text([TRIP])), home)


def test_both_tables_and_an_encoding(tmp_path):
    trips = save(tmp_path, as_text([TRIP | {"氏名": "田中"}]).encode("shift_jis"), "trips.csv")
    fleet = save(tmp_path, as_text([without(VEHICLE, "seats")]))
    typed = {"mapping": ["rider=氏名"], "constants": ["vehicles.seats=6"], "encoding": "shift_jis"}
    read_day(trips, fleet, ReadOptions(home=tmp_path, save_mapping="day", **typed))
    booked, shifts = read_day(trips, fleet, ReadOptions(home=tmp_path))
    assert (booked.rows[0].rider, shifts.rows[0].seats) == ("田中", 6)

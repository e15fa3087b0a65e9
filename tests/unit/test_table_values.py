"""Codes, will-calls, counted times, addresses, and what a file lacks."""

import datetime as dt
from zoneinfo import ZoneInfo

import pytest

from jitney.domain.errors import InputError
from jitney.domain.travel import Place
from jitney.readers.drives import read_drives
from jitney.readers.places import read_addresses, read_places
from jitney.readers.table import ReadOptions
from jitney.readers.trips import read_trips
from jitney.readers.trips_and_vehicles import read_day
from jitney.readers.vehicles import read_vehicles
from tests.tables import (
    DRIVE,
    PLACE,
    TRIP,
    VEHICLE,
    Gazetteer,
    as_text,
    cautions,
    save,
    trips_file,
    vehicles_file,
    without,
)

DAY = dt.date(2027, 1, 25)
NO_PICKUP = without(TRIP, "pickup_lat", "pickup_lon")


def one_trip(folder, row, **options):
    (trip,) = read_trips(save(folder, as_text([row])), ReadOptions(**options)).rows
    return trip


def times(folder, *texts, **options):
    path = trips_file(folder, *({"pickup_time": text} for text in texts))
    return read_trips(path, ReadOptions(**options))


@pytest.mark.parametrize(
    ("cells", "party"),
    [
        *(({"mobility": code}, (1, 0)) for code in ("AM", "AMB", "Ambulatory", "Walker", "")),
        *(({"mobility": code}, (0, 1)) for code in ("WC", "WCH", "w/c", "Wheel Chair", "Cane, WC")),
        ({"Level of Service": "WC", "Attendant Flag": "Y"}, (1, 1)),
        ({"Service type": "Wheelchair", "Passengers": "2"}, (1, 1)),
        ({"mobility": "AM", "Escorts": "1", "Guests": "2"}, (4, 0)),
        ({"Uses wheelchair": "WC"}, (0, 1)),
        ({"seats": "2", "Escort": "yes"}, (2, 0)),
        ({"mobility": "WC", "wheelchairs": "0"}, (0, 1)),
        ({"Passenger type": "Medicaid", "wheelchairs": "1"}, (0, 1)),
    ],
    ids=str,
)
def test_the_party(tmp_path, cells, party):
    trip = one_trip(tmp_path, TRIP | cells)
    assert (trip.seats, trip.wheelchairs) == party


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"mobility": "X2"}, "--code 'X2=MEANING'"),
        ({"mobility": "W"}, "no mobility code"),
        ({"mobility": "X2", "wheelchairs": "0"}, "no mobility code"),
        ({"mobility": "Cane, X2"}, "no mobility code"),
        ({"mobility": "Stretcher"}, "needs a stretcher"),
        ({"Passenger type": "X2"}, "no mobility code"),
        ({"status": "C"}, "no status code"),
        ({"status": "not cancelled"}, "no status code"),
        ({"awaits_call": "maybe"}, "neither yes nor no"),
    ],
    ids=str,
)
def test_an_unknown_code_is_a_bad_row(tmp_path, cells, cause):
    with pytest.raises(InputError, match=cause):
        one_trip(tmp_path, TRIP | cells)


def test_the_operators_own_codes(tmp_path):
    table = save(tmp_path, "code,meaning\nX2,wheelchair\nC,booked\n", "codes.csv")
    row = TRIP | {"mobility": "x2", "status": "C"}
    trip = one_trip(tmp_path, row, code_table=table, codes=["C=cancelled"])
    assert (trip.wheelchairs, trip.cancelled) == (1, True)
    with pytest.raises(InputError, match="MEANING is one of: ambulatory, wheelchair"):
        one_trip(tmp_path, row, codes=["X2=bicycle"])


def test_statuses(tmp_path):
    codes = ["VALID", "", "Confirmed", "CANCELLED", "Canceled by member", "TURN BACK"]
    loaded = read_trips(trips_file(tmp_path, *({"Trip Status": code} for code in codes)))
    assert [trip.cancelled for trip in loaded.rows] == [False] * 3 + [True] * 3
    assert "cancelled" in loaded.fields and "wheelchairs" not in loaded.fields


def test_a_cancelled_row_needs_no_place_or_time(tmp_path):
    bare = {"status": "cancelled", "pickup_time": "", "pickup_lat": "", "pickup_lon": ""}
    loaded = read_trips(trips_file(tmp_path, {}, bare))
    assert (len(loaded.rows), loaded.cancellations) == (1, [("T2", DAY)])


@pytest.mark.parametrize(
    "cells",
    [
        {"pickup_time": "23:59"},
        {"pickup_time": "2359", "Will Call Flag": "Y"},
        {"pickup_time": "00:00", "awaits_call": "true"},
        {"pickup_time": "", "status": "Will call"},
        {"pickup_time": "2027-01-25 23:59", "date": ""},
        *({"pickup_time": text} for text in ("Will Call", "W/C", "99:99")),
    ],
    ids=str,
)
def test_a_will_call(tmp_path, cells):
    timed, waiting = read_trips(trips_file(tmp_path, {}, cells)).rows
    assert (waiting.awaits_call, waiting.pickup_time, waiting.date) == (True, None, DAY)
    assert not timed.awaits_call


def test_the_last_minute_is_a_time_by_night_or_when_told(tmp_path):
    assert "23:59 is taken for a will-call" in cautions(times(tmp_path, "08:30", "23:59"))
    for loaded in (
        times(tmp_path, "23:10", "23:59"),
        times(tmp_path, "08:30", "23:59", codes=["23:59=time"]),
        read_trips(trips_file(tmp_path, {}, {"pickup_time": "23:59", "awaits_call": "N"})),
    ):
        assert loaded.rows[1].pickup_time == dt.time(23, 59) and not loaded.rows[1].awaits_call
    assert times(tmp_path, "08:30", "22:22", codes=["22:22=will_call"]).rows[1].awaits_call


@pytest.mark.parametrize(
    ("unit", "texts"),
    [
        ("minutes", ("510", "570", "15")),
        ("minutes", ("510.0", "570.0", "15.0")),
        ("seconds", ("30600", "34200", "900")),
        ("seconds", ("30600.0", "34200.0", "900.0")),
        ("hours", ("8.5", "9.5", "0.25")),
    ],
)
def test_counts_since_midnight(tmp_path, unit, texts):
    with pytest.raises(InputError, match=f"give --time-unit {unit}"):
        times(tmp_path, *texts, skip_bad_rows=True)
    read = [trip.pickup_time for trip in times(tmp_path, *texts, time_unit=unit).rows]
    assert read == [dt.time(8, 30), dt.time(9, 30), dt.time(0, 15)]


def test_a_count_may_run_into_the_next_day(tmp_path):
    (trip,) = times(tmp_path, "1470", time_unit="minutes").rows
    assert (trip.date, trip.pickup_time) == (dt.date(2027, 1, 26), dt.time(0, 30))


def test_clock_times_without_colons_are_not_taken_for_counts(tmp_path):
    assert len(times(tmp_path, "0830", "0975", skip_bad_rows=True).skipped) == 1
    assert not times(tmp_path, "830", "1530").warnings
    assert "--time-unit minutes" in cautions(times(tmp_path, "510", "600"))


@pytest.mark.parametrize("shift", [("420", "1080"), ("07:00", "18:00"), ("700", "1800")])
def test_the_trips_time_unit_leaves_the_vehicles_clock_times_alone(tmp_path, shift):
    fleet = vehicles_file(tmp_path, {"shift_start": shift[0], "shift_end": shift[1]})
    trips = trips_file(tmp_path, {"pickup_time": "510"})
    (row,) = read_day(trips, fleet, ReadOptions(time_unit="minutes"))[1].rows
    assert (row.shift_start, row.shift_end) == (dt.time(7), dt.time(18))


def test_am_and_pm_in_a_column_of_their_own(tmp_path):
    row = without(TRIP, "pickup_time") | {"Time": "2:30", "AM/PM": "PM"}
    assert one_trip(tmp_path, row).pickup_time == dt.time(14, 30)


def test_a_comma_in_every_row_is_not_taken_for_a_trailing_one(tmp_path):
    text = as_text([TRIP | {"from": "Blk 12", "to": "Clinic", "notes": ""}])
    with pytest.raises(InputError, match="11 cells under a header of 10"):
        read_trips(save(tmp_path, text.replace("Blk 12", "Blk 12, Toa Payoh")))
    loaded = read_trips(save(tmp_path, text.replace("Blk 12", "Blk 12,Toa Payoh")))
    assert "every row has more cells" in cautions(loaded)


def test_a_date_is_supplied_only_where_there_is_none(tmp_path):
    other = dt.date(2027, 2, 1)
    with pytest.raises(InputError, match="--date"):
        one_trip(tmp_path, without(TRIP, "date"))
    assert one_trip(tmp_path, without(TRIP, "date"), date=other).date == other
    assert one_trip(tmp_path, TRIP, date=other).date == DAY
    with pytest.raises(InputError, match=r"row 3 .*date is empty"):
        read_trips(trips_file(tmp_path, {}, {"date": ""}), ReadOptions(date=other))


def test_a_constant_fills_what_is_empty_or_absent(tmp_path):
    trips = trips_file(tmp_path, {"boarding_min": "8"}, {})
    fleet = save(tmp_path, "id,start,end\nV1,7:00,18:00\n")
    constants = ["boarding_min=3", "vehicles.seats=6", "depot_coordinates=43.735, 7.421"]
    trips, fleet = read_day(trips, fleet, ReadOptions(constants=constants))
    assert [trip.boarding_min for trip in trips.rows] == [8, 3]
    assert (fleet.rows[0].seats, fleet.rows[0].depot) == (6, Place(43.735, 7.421))


def test_a_made_id_outlasts_order_spelling_and_other_changes(tmp_path):
    def ids(*rows):
        loaded = read_trips(save(tmp_path, as_text([without(TRIP, "id") | row for row in rows])))
        assert any("no id column" in note for note in loaded.warnings)
        return [trip.id for trip in loaded.rows]

    ann, bob, later = {"rider": "Ann"}, {"rider": "Bob"}, {"rider": "Ann", "pickup_time": "14:00"}
    first = ids(ann, bob, later, ann)
    assert len(set(first)) == 4 and first[3] == first[0] + "-2"
    changed = ann | {"pickup_time": "8:30 am", "mobility": "WC", "status": "cancelled"}
    assert ids(later, {"rider": "Cy"}, changed)[::2] == [first[2], first[0]]
    assert first[0] == "TT7B6GSAP"  # stored trips would get twins if the recipe changed


def test_vehicles_without_ids_and_on_dates(tmp_path):
    rows = [without(VEHICLE, "id") | {"date": date} for date in ("25/01/2027", "02/03/2027", "")]
    loaded = read_vehicles(save(tmp_path, as_text(rows)))
    dated = [(row.id, row.date) for row in loaded.rows]
    assert dated == [("V1", DAY), ("V2", dt.date(2027, 3, 2)), ("V3", None)]
    assert "no id column" in cautions(loaded)


@pytest.mark.parametrize(
    ("column", "text"),
    [
        ("Pickup coordinates", "43.7384, 7.4246"),
        ("Pickup coordinates", "43,7384; 7,4246"),
        ("Pickup GPS", "(43.7384,7.4246)"),
        ("Origin", "43.7384 N 7.4246 E"),
        ("Pickup location", "POINT (7.4246 43.7384)"),
        ("Pickup (lon, lat)", "7.4246, 43.7384"),
        ("pickup_lng_lat", "7.4246 43.7384"),
        ("pickup_address", "43.7384,7.4246"),
    ],
)
def test_coordinates_in_one_cell(tmp_path, column, text):
    assert one_trip(tmp_path, NO_PICKUP | {column: text}).pickup == Place(43.7384, 7.4246)


@pytest.mark.parametrize(
    ("cells", "text"),
    [
        ({"From": "1 Main St, Troy"}, "1 Main St, Troy"),
        ({"Pickup": "Care Home"}, "Care Home"),
        (
            {"PU Street": "1 Main St", "PU City": "Troy", "PU Zip": "12180"},
            "1 Main St, Troy, 12180",
        ),
        ({"Pickup house number": "1", "Pickup street": "Main St"}, "1 Main St"),
        ({"Pickup name": "Care Home", "Pickup address": "1 Main St"}, "Care Home, 1 Main St"),
    ],
)
def test_an_address_in_place_of_coordinates(tmp_path, cells, text):
    book = Gazetteer(text)
    trip = one_trip(tmp_path, NO_PICKUP | cells, addresses=book)
    assert (trip.pickup, trip.pickup_address) == (book.places[text], text)
    assert (trip.pickup_match, trip.dropoff_match) == ("exact", None)


def test_coordinates_win_and_an_unknown_address_is_a_bad_row(tmp_path):
    book, unplaced = Gazetteer(), {"pickup_lat": "", "pickup_lon": ""}
    path = trips_file(tmp_path, {"pickup_address": "Home"}, unplaced | {"pickup_address": "Moon"})
    loaded = read_trips(path, ReadOptions(addresses=book, skip_bad_rows=True))
    assert book.asked == ["Moon"]
    assert loaded.skipped == ["row 3 (id 'T2'): pickup_address 'Moon' is not on the map"]


def test_bare_parts_belong_to_the_address_before_them(tmp_path):
    text = "id,date,time,To,Apt,City,From,Apt,City\nT1,2027-01-25,8:30,2 B St,,Troy,1 A St,4,Rome\n"
    book = Gazetteer("1 A St, Rome", "2 B St, Troy")
    (trip,) = read_trips(save(tmp_path, text), ReadOptions(addresses=book)).rows
    assert (trip.pickup_address, trip.dropoff_address) == ("1 A St #4, Rome", "2 B St, Troy")


def test_a_depot_by_its_address(tmp_path):
    row = without(VEHICLE, "depot_lat", "depot_lon") | {"Garage": "1 Main St"}
    book = Gazetteer("1 Main St")
    (shift,) = read_vehicles(save(tmp_path, as_text([row])), ReadOptions(addresses=book)).rows
    assert (shift.depot, shift.depot_match) == (book.places["1 Main St"], "exact")


@pytest.mark.parametrize(
    "cells",
    [
        {"pickup_at": "25/01/2027 23:55", "dropoff_at": "26/01/2027 00:05"},
        {"pickup_at": "23:55", "dropoff_at": "00:05", "date": "2027-01-25"},
        {"pickup_at": "2027-01-25T22:55:00Z", "dropoff_at": "2027-01-25T23:05:00Z"},
        {"pickup_at": "1800917700", "dropoff_at": "1800918300000"},
    ],
)
def test_a_drives_times(tmp_path, cells):
    zone = ZoneInfo("Europe/Paris")
    (drive,) = read_drives(save(tmp_path, as_text([DRIVE | cells])), ReadOptions(zone=zone)).rows
    assert drive.left_at == dt.datetime(2027, 1, 25, 23, 55, tzinfo=zone)
    assert drive.arrived_at == dt.datetime(2027, 1, 26, 0, 5, tzinfo=zone)


def test_places_by_name_and_address(tmp_path):
    far = {"lat": "43.75"}
    rows = [
        PLACE | {"name": "Total Care"},
        {"name": "Chain", "address": "2 B St"} | without(PLACE, "address"),
        {"name": "Chain", "address": "3 C St"} | without(PLACE, "address") | far,
        PLACE | far,
    ]
    loaded = read_places(save(tmp_path, as_text(rows)), ReadOptions(skip_bad_rows=True))
    assert [own.address for own in loaded.rows] == [
        PLACE["address"],
        "Total Care",
        "2 B St",
        "3 C St",
    ]
    assert "is somewhere else in row 2" in loaded.skipped[0]


def test_a_list_of_addresses_keeps_its_rows_and_commas(tmp_path):
    path = save(tmp_path, 'Address\n1 A St, Troy, NY\n"2 B St, Rome"\n""\n\nPage Street\n')
    texts = [address.text for address in read_addresses(path).rows]
    assert texts == ["1 A St, Troy, NY", "2 B St, Rome", "", "Page Street"]
    path = save(tmp_path, "who,address\nAnn,\nBob,2 B St\n")
    assert [address.text for address in read_addresses(path).rows] == ["", "2 B St"]
    with pytest.raises(InputError, match="quotation mark is left open"):
        read_addresses(save(tmp_path, 'address\n"1 A St\n2 B St\n'))


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({"pickup_time": "2:30"}, "small hours"),
        ({"date": "2026-01-25"}, "Is the year right?"),
        ({"appointment_time": "08:00"}, "appointment is before the pickup"),
        ({"boarding_min": "120"}, "Is it in seconds?"),
        ({"max_ride_min": "1.5"}, "Is it in hours?"),
        ({"seats": "71"}, "over 20 seats"),
        ({"dropoff_lat": "43.7384", "dropoff_lon": "7.4246"}, "the same place"),
        ({"dropoff_lat": "45.7311"}, "over 150 km"),
        ({"rider": "Ann"}, "booked twice"),
        ({"mobility": "AM", "wheelchairs": "1"}, "disagree"),
    ],
    ids=str,
)
def test_an_unlikely_trip_is_warned_of(tmp_path, change, warning):
    (line,) = cautions(read_trips(trips_file(tmp_path, {"rider": "Ann"}, {}, change))).splitlines()
    assert "row 4: " in line and warning in line


def test_an_unlikely_shift_is_warned_of_and_a_night_shift_is_not(tmp_path):
    for change in (
        {"shift_end": "07:00"},
        {"max_duration_min": "8"},
        {"break_min": "0.5"},
        {"status": "Out of service"},
        {"date": "2027-01-25", "days": "Tue"},
    ):
        assert "row 2: " in cautions(read_vehicles(vehicles_file(tmp_path, change)))
    night = {"shift_start": "20:00", "shift_end": "06:00"}
    assert not read_vehicles(vehicles_file(tmp_path, night)).warnings


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: text.replace("Rider", "Rider, Ann"),
        lambda text: text.replace("08:30", "soon"),
        lambda text: text.partition("\n")[2],
        lambda text: text + "Total,,1950-06-07\n",
        lambda text: text.replace("1950", "é1950").encode("cp1252"),
    ],
)
def test_a_column_that_is_not_read_reaches_no_message(tmp_path, spoil):
    row = {"name": "Rider", "Date of birth": "1950-06-07"} | TRIP
    try:
        said = repr(read_trips(save(tmp_path, spoil(as_text([row])))))
    except InputError as error:
        said = str(error)
    assert "1950" not in said.replace(str(tmp_path), "")

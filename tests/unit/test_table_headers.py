"""A header's words, labels and units count, and the order of its columns does not."""

import datetime as dt
from zoneinfo import ZoneInfo

import pytest

from jitney.domain.errors import InputError
from jitney.readers.drives import read_drives
from jitney.readers.places import read_places
from jitney.readers.table import ReadOptions
from jitney.readers.trips import read_trips
from jitney.readers.vehicles import read_vehicles
from tests.tables import DRIVE, PLACE, TRIP, VEHICLE, as_text, cautions, save, without

PARIS = ReadOptions(zone=ZoneInfo("Europe/Paris"))
NO_TIME, NO_DATE = without(TRIP, "pickup_time"), without(TRIP, "date")
PICKUP, DROPOFF = "43.7384,7.4246", "43.7311,7.4197"


@pytest.fixture(params=["as given", "reversed"])
def file(request, tmp_path):
    order = list if request.param == "as given" else reversed
    return lambda row: save(tmp_path, as_text([dict(order(row.items()))]))


@pytest.fixture
def clean(tmp_path):
    return read_trips(save(tmp_path, as_text([TRIP]), "clean.csv")).rows


@pytest.mark.parametrize(
    "row",
    [
        NO_TIME | {"Pickup time (actual)": "08:47", "Pickup time (booked)": "08:30"},
        NO_TIME | {"Actual pickup time": "08:47", "Booked pickup time": "08:30"},
        NO_TIME | {"Time (called)": "07:00", "Time (pickup)": "08:30"},
        NO_TIME | {"Pickup": "08:30", "Return pickup time": "15:00"},
        NO_TIME | {"Time booked": "11:00", "Time of pickup": "08:30"},
        NO_DATE | {"Booking date": "2027-01-02", "Travel date": "2027-01-25"},
        NO_DATE | {"Date (entered)": "2027-01-02", "Date": "2027-01-25"},
        TRIP | {"Day": "Monday", "Service date": "25/01/2027"},
        TRIP | {"Dropoff time": "09:10", "Date of birth": "1950-01-01"},
        TRIP | {"Type": "Medical", "Mode": "Phone"},
        without(TRIP, "pickup_lat") | {"Lat (actual)": "43.7", "Lat (pickup)": "43.7384"},
    ],
    ids=lambda row: ", ".join(list(row)[-2:]),
)
def test_words_and_values_tell_columns_apart(file, clean, row):
    assert read_trips(file(row)).rows == clean


@pytest.mark.parametrize(
    ("read", "row"),
    [
        (read_trips, NO_DATE | {"Date (A)": "2027-01-02", "Date (B)": "2027-01-25"}),
        (read_trips, TRIP | {"Trip date": "2027-01-26"}),
        (read_trips, TRIP | {"Pickup time (revised)": "08:45"}),
        (read_trips, TRIP | {"Space type": "AM", "Mobility aid": "Wheelchair"}),
        (read_trips, TRIP | {"Wheelchair (out)": "1", "Wheelchair (back)": "0"}),
        (read_vehicles, without(VEHICLE, "seats") | {"Seats (winter)": "6", "Seats (summer)": "8"}),
        (read_drives, DRIVE | {"Pickup at": "2027-01-25 08:00"}),
        (read_places, without(PLACE, "lat") | {"Lat (gate)": "43.7", "Lat (door)": "43.71"}),
    ],
)
def test_two_columns_for_one_field_are_refused(file, read, row):
    with pytest.raises(InputError, match=r"columns .* Choose one, with --map"):
        read(file(row))


def test_a_likelier_name_wins_with_a_warning(file, clean):
    loaded = read_trips(file(TRIP | {"Requested time": "08:00"}))
    assert loaded.rows == clean and "could both be pickup_time" in cautions(loaded)
    loaded = read_trips(file(TRIP | {"Load time (min)": "2", "Load time (sec)": "2"}))
    assert "could both be boarding_min" in cautions(loaded)


def test_what_happened_is_no_booking_but_is_a_drive(file):
    row = NO_TIME | {"Pickup time (actual)": "08:47"}
    with pytest.raises(InputError, match="as it says 'actual'"):
        read_trips(file(row))
    mapped = ReadOptions(mapping=["pickup_time=Pickup time (actual)"])
    assert read_trips(file(row), mapped).rows[0].pickup_time == dt.time(8, 47)
    for plan in ("Scheduled pickup time", "Pickup time"):
        times = {plan: "2027-01-25 08:00", "Actual pickup time": "2027-01-25 08:30"}
        assert read_drives(file(without(DRIVE, "pickup_at") | times)).rows[0].left_at.minute == 30


@pytest.mark.parametrize(
    ("column", "text", "field", "value"),
    [
        ("Load time (mm:ss)", "02:30", "boarding_min", 2.5),
        ("Load time (mm:ss)", "02:30:00", "boarding_min", 2.5),
        ("Load time (mm:ss)", "00:02:30", "boarding_min", 2.5),
        ("Boarding time [s]", "150", "boarding_min", 2.5),
        ("boarding_seconds", "150", "boarding_min", 2.5),
        ("Max ride (hours)", "1.5", "max_ride_min", 90),
        ("Max ride (h:mm)", "1:30", "max_ride_min", 90),
        ("Pickup time (UTC)", "07:30", "pickup_time", dt.time(8, 30)),
        ("Pickup time (UTC+2)", "2027-01-25 09:30", "pickup_time", dt.time(8, 30)),
        ("Pickup time (CET)", "08:30", "pickup_time", dt.time(8, 30)),
        ("Pickup time (minutes since midnight)", "510", "pickup_time", dt.time(8, 30)),
        ("pickup_time_sec", "30600", "pickup_time", dt.time(8, 30)),
        ("Date (DD/MM/YYYY)", "05/01/2027", "date", dt.date(2027, 1, 5)),
        ("Date (mm/dd/yy)", "05/01/27", "date", dt.date(2027, 5, 1)),
        ("Date (DDMMYYYY)", "05012027", "date", dt.date(2027, 1, 5)),
    ],
)
def test_a_unit_is_honoured(file, column, text, field, value):
    (trip,) = read_trips(file(without(TRIP, field) | {column: text}), PARIS).rows
    assert getattr(trip, field) == value


def test_units_in_the_other_tables(file):
    (shift,) = read_vehicles(file(VEHICLE | {"Break (h)": "0.5", "Max duration (hrs)": "8"})).rows
    assert (shift.break_min, shift.max_duration_min) == (30, 480)
    (own,) = read_places(file(without(PLACE, "lon") | {"Longitude (W)": "7.42"})).rows
    assert own.place.lon == -7.42
    (drive,) = read_drives(file(without(DRIVE, "dropoff_at") | {"Duration (s)": "600"})).rows
    assert drive.arrived_at - drive.left_at == dt.timedelta(minutes=10)
    with pytest.raises(InputError, match="duration has no unit"):
        read_drives(file(without(DRIVE, "dropoff_at") | {"trip_duration": "600"}))


@pytest.mark.parametrize(
    ("read", "row", "cause"),
    [
        (read_trips, TRIP | {"Max ride (km)": "20"}, r"unit .*\(km\)"),
        (read_trips, NO_TIME | {"Pickup time (EST)": "08:30"}, "in EST, but .* Europe/Paris"),
        (read_trips, TRIP | {"Max ride (half hours)": "3"}, r"\(half hours\)"),
        (read_trips, NO_TIME | {"Pickup time (hours)": "8.25"}, "--time-unit hours"),
        (read_trips, TRIP | {"Load time (mm:ss)": "2.30"}, "is not mm:ss"),
        (read_vehicles, without(VEHICLE, "seats") | {"Capacity (kg)": "90"}, r"\(kg\)"),
        (read_places, without(PLACE, "lat") | {"Lat (radians)": "0.76"}, r"\(radians\)"),
    ],
)
def test_a_unit_is_refused(file, read, row, cause):
    with pytest.raises(InputError, match=cause):
        read(file(row), PARIS)


def test_a_unit_in_a_row_of_its_own(tmp_path):
    header, line = as_text([TRIP | {"Load time": "90"}]).splitlines()
    path = save(tmp_path, f"{header}\n,,hh:mm,deg,deg,deg,deg,(sec)\n{line}\n")
    assert read_trips(path).rows[0].boarding_min == 1.5


@pytest.mark.parametrize(
    "text",
    [
        f",,,Drop-off,,Pickup,\nid,date,time,lat,lon,lat,lon\nT1,2027-01-25,8:30,{DROPOFF},{PICKUP}",
        f"id,date,Destination,,Origin,,\n,,Lat,Lng,Lat,Lng,Time\nT1,2027-01-25,{DROPOFF},{PICKUP},8:30",
        f"Drop-off,,Pickup\nlat,lon,lat,lon,id,date,time\n{DROPOFF},{PICKUP},T1,2027-01-25,8:30",
        ",,Actual,Booked\nid,date,Pickup time,Pickup time,o_lat,o_lon,d_lat,d_lon\n"
        f"T1,2027-01-25,8:47,8:30,{PICKUP},{DROPOFF}",
        "id,date,Pickup time,,o_lat,o_lon,d_lat,d_lon\n,,Actual,Booked,,,,\n"
        f"T1,2027-01-25,8:47,8:30,{PICKUP},{DROPOFF}",
        ",,,Drop-off location,,Pick-up details,\n\nid,date,time,lat,lon,lat,lon\n"
        f"T1,2027-01-25,8:30,{DROPOFF},{PICKUP}",
        f"25 Jan,,,To,,From\nid,date,time,lat,lon,lat,lon\nT1,2027-01-25,8:30,{DROPOFF},{PICKUP}",
        "Return trips\n" + as_text([TRIP]),
        f"id,date,time,lat2,lon2,lat1,lon1\nT1,2027-01-25,8:30,{DROPOFF},{PICKUP}",
    ],
)
def test_labels_above_the_header_count(tmp_path, clean, text):
    assert read_trips(save(tmp_path, text)).rows == clean


def test_bare_coordinates_follow_their_address_or_else_their_order_is_warned_of(tmp_path, clean):
    text = f"id,date,time,To,lat,lon,From,lat,lon\nT1,2027-01-25,8:30,Port,{DROPOFF},Home,{PICKUP}"
    loaded = read_trips(save(tmp_path, text))
    assert (loaded.rows[0].pickup, cautions(loaded)) == (clean[0].pickup, "")
    text = f"id,date,time,lat,lon,lat,lon\nT1,2027-01-25,8:30,{PICKUP},{DROPOFF}"
    loaded = read_trips(save(tmp_path, text))
    assert loaded.rows == clean and "column 4 is taken for the pickup" in cautions(loaded)


def test_time_is_the_appointment_only_beside_an_appointment_date(file):
    (trip,) = read_trips(
        file(without(NO_TIME, "date") | {"Appt date": "2027-01-25", "Time": "9:00"})
    ).rows
    assert (trip.pickup_time, trip.appointment_time) == (None, dt.time(9))
    (trip,) = read_trips(file(NO_TIME | {"Time": "9:00"})).rows
    assert (trip.pickup_time, trip.appointment_time) == (dt.time(9), None)


def test_a_hint_needs_values_that_fit(file):
    assert "did you mean seats?" in cautions(read_trips(file(TRIP | {"seets": "2"})))
    assert "did you mean mobility?" in cautions(read_trips(file(TRIP | {"Req": "WCH"})))
    asked = TRIP | {"Travels in own wheelchair": "Y"}
    assert "did you mean wheelchairs?" in cautions(read_trips(file(asked)))
    loaded = read_trips(file(TRIP | {"seets": "front", "Member's Age": "71", "Riders ID": "12"}))
    assert "did you mean rider" not in repr(loaded) and "did you mean seats" not in repr(loaded)


def test_a_header_that_comes_again_in_another_order(tmp_path):
    text = as_text([DRIVE]) + as_text([dict(sorted(DRIVE.items()))])
    with pytest.raises(InputError, match="row 3: the header comes again"):
        read_drives(save(tmp_path, text))

"""However a table was saved or typed, it gives what the clean one gives."""

import datetime as dt
from zoneinfo import ZoneInfo

import pytest
from openpyxl import Workbook
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from jitney.domain.bookings import Trip
from jitney.domain.errors import InputError
from jitney.domain.travel import Place
from jitney.readers.cordeau import is_cordeau
from jitney.readers.table import ReadOptions
from jitney.readers.trips import read_trips
from jitney.readers.trips_and_vehicles import read_day
from jitney.readers.vehicles import read_vehicles
from tests.support import shared
from tests.tables import TRIP, VEHICLE, as_text, save, trips_file, vehicles_file

ROW = TRIP | {"id": "007", "rider": "Rider é"}
CLEAN = as_text([ROW])
HEADER, LINE = CLEAN.splitlines(keepends=True)
EXPECTED = Trip(
    "007",
    dt.date(2027, 1, 25),
    Place(43.7384, 7.4246),
    Place(43.7311, 7.4197),
    dt.time(8, 30),
    rider="Rider é",
)
SAVED_AS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "cp1252": CLEAN.encode("cp1252"),
    "windows lines": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac lines": CLEAN.replace("\n", "\r"),
    "tabs": as_text([ROW], "\t"),
    "semicolons and decimal commas": as_text([ROW], ";").replace(".", ","),
    "quoted decimal commas": as_text([{k: v.replace(".", ",") for k, v in ROW.items()}]),
    "sep line": "sep=;\n" + as_text([ROW], ";"),
    "header in words": HEADER.replace("_", " ").title() + LINE,
    "header with remarks": HEADER.replace("_time", "_time (hh:mm)") + LINE,
    "stray spaces": CLEAN.replace(",", " ,\xa0"),
    "no-break spaces": CLEAN.replace("Rider é", "Rider\xa0é"),
    "empty rows": f"\n{HEADER},,,\n  \n{LINE}\n\n",
    "title": f"Bookings; week 4, date,,,\nPrinted 24/01/2027\n\n{CLEAN}",
    "units": f"{HEADER},,hh:mm,deg,deg,deg,deg,\n{LINE}",
    "total": f"{CLEAN}Total,,,43.7,7.4,43.7,7.4,\n",
    "footer": f"{CLEAN}Printed on 24 January",
    "header again": CLEAN + HEADER,
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
}


@pytest.mark.parametrize("name", SAVED_AS)
def test_saved_another_way(tmp_path, name):
    assert read_trips(save(tmp_path, SAVED_AS[name])).rows == [EXPECTED]


SPELLINGS = [
    ("date", dt.date(2027, 1, 25), "25/01/2027|1/25/2027|25.1.2027|2027/1/25|20270125|46412"),
    ("date", dt.date(2027, 1, 25), "25 Jan 2027|25-JAN-27|Monday, January 25th, 2027|25/1/27"),
    ("date", dt.date(2027, 1, 25), "2027-01-25 00:00:00|1/25/2027 12:00:00 AM|2027年1月25日"),
    ("date", dt.date(2027, 3, 3), "03/03/2027"),
    ("pickup_time", dt.time(8, 30), "8:30|08:30:00|8.30|0830|830|8h30|8:30 AM|8:30a.m.|0830 hrs"),
    ("pickup_time", dt.time(8, 30), "0.354166667|2027-01-25T08:30|25/01/2027 8:30 am"),
    ("pickup_time", dt.time(8, 30), "1899-12-30 08:30:00|46412.354166667|\uff18\uff1a\uff13\uff10"),
    ("pickup_time", dt.time(12), "12 pm|noon|12:00 PM|0.5|12h"),
    ("pickup_time", dt.time(0, 5), "12:05 AM|0:05|0005"),
    ("pickup_time", dt.time(20), "8pm|8:00 p.m.|20:00|20 h 00"),
    ("max_ride_min", 90, "90|90.0|90 min|1:30|1h30|1,5 h"),
    ("boarding_min", 0, "0"),
    ("boarding_min", None, "|n/a|-"),
    ("wheelchairs", 1, "1|1.0|Yes|x|TRUE"),
    ("days", {0, 2, 4}, "Mon Wed Fri|MWF|mo,we,fr|Mon-Wed-Fri|Mondays, Wednesdays and Fridays"),
    ("days", {1, 3, 5}, "Tue/Thu/Sat|TThS|tues thurs sat"),
    ("days", {0, 1, 2, 3, 4}, "Mon-Fri|Monday to Friday|M-F|weekdays|MTWTF"),
    ("days", {5, 6, 0}, "Sat-Mon"),
    ("days", set(range(7)), "daily|every day"),
    ("id", "1E5", "1E5"),
    ("id", "NA", "NA"),
    ("id", "Total", "Total"),
]


@pytest.mark.parametrize(("field", "value", "texts"), SPELLINGS)
def test_typed_another_way(tmp_path, field, value, texts):
    for text in texts.split("|"):
        (trip,) = read_trips(trips_file(tmp_path, {field: text})).rows
        assert getattr(trip, field) == value, text


def test_compass_letters(tmp_path):
    change = {"pickup_lat": "43°44'18.24\"N", "pickup_lon": "0.5 W", "dropoff_lon": "-0,5"}
    (trip,) = read_trips(trips_file(tmp_path, change)).rows
    assert trip.pickup == pytest.approx((43.7384, -0.5))


def test_a_wheelchair_takes_no_seat_unless_the_row_says_so(tmp_path):
    path = trips_file(tmp_path, {}, {"wheelchairs": "1"}, {"wheelchairs": "1", "seats": "2"})
    assert [(t.seats, t.wheelchairs) for t in read_trips(path).rows] == [(1, 0), (0, 1), (2, 1)]


def test_a_time_with_an_offset_becomes_local(tmp_path):
    path = trips_file(tmp_path, {"date": "", "pickup_time": "2027-01-24T23:30:00Z"})
    (trip,) = read_trips(path, ReadOptions(zone=ZoneInfo("Asia/Singapore"))).rows
    assert (trip.date, trip.pickup_time) == (dt.date(2027, 1, 25), dt.time(7, 30))


def test_a_shift_may_end_at_24_00(tmp_path):
    (shift,) = read_vehicles(vehicles_file(tmp_path, {"shift_end": "24:00", "kind": "Hired"})).rows
    assert (shift.shift_end, shift.kind) == (dt.time(0), "rental")


def test_day_and_month_are_never_guessed(tmp_path):
    path = trips_file(tmp_path, {"date": "2027-01-05"}, {"date": "05/01/2027"})
    with pytest.raises(InputError, match=r"row 3: .* 5 January 2027 or May 1.*--date-order"):
        read_trips(path, ReadOptions(skip_bad_rows=True))
    assert read_trips(path, ReadOptions(date_order="dmy")).rows[1].date.month == 1
    assert read_trips(path, ReadOptions(date_order="mdy")).rows[1].date.month == 5


def test_one_clear_date_settles_the_rest_but_two_that_disagree_do_not(tmp_path):
    dates = [{"date": date} for date in ("05/01/2027", "25/01/2027", "01/26/2027")]
    assert read_trips(trips_file(tmp_path, *dates[:2])).rows[0].date == dt.date(2027, 1, 5)
    with pytest.raises(InputError, match="ambiguous"):
        read_trips(trips_file(tmp_path, *dates))


@pytest.mark.parametrize("text", ["05.01.2027", "25/01/27"])
def test_a_date_read_by_convention_is_shown(tmp_path, text):
    (warning,) = read_trips(trips_file(tmp_path, {"date": text})).warnings
    assert "5 January 2027" in warning and "--date-order" in warning


def test_a_guessed_code_page_is_shown_and_can_be_overruled(tmp_path):
    path = save(tmp_path, as_text([TRIP | {"rider": "Łódź"}]).encode("cp1250"))
    assert "--encoding" in read_trips(path).warnings[0]
    assert read_trips(path, ReadOptions(encoding="cp1250")).rows[0].rider == "Łódź"


def test_garbled_ids_are_refused(tmp_path):
    with pytest.raises(InputError, match="--encoding"):
        read_trips(save(tmp_path, as_text([TRIP | {"id": "Жизнь"}]).encode("cp1251")))


def test_one_stray_byte_does_not_garble_the_rest(tmp_path):
    data = as_text([TRIP | {"rider": "éà?"}]).encode().replace(b"?", b"\xeb")
    assert read_trips(save(tmp_path, data)).rows[0].rider == "éàë"


def workbook(path, sheets, epoch=CALENDAR_WINDOWS_1900):
    book = Workbook()
    book.epoch = epoch
    book.active.append(["Notes for the office"])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        sheet.cell(len(rows), 1).number_format = "000"
    book.save(path)
    return path


CELLS = [7, dt.date(2027, 1, 25), dt.time(8, 30), 43.7384, 7.4246, 43.7311, 7.4197, "Rider é"]


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
@pytest.mark.parametrize(
    "time", [dt.time(8, 30), dt.time(8, 29, 59, 998_000), dt.timedelta(hours=8.5), 8.5 / 24, 830]
)
def test_workbook_cells(tmp_path, epoch, time):
    rows = [["Bookings"], [], list(ROW), [*CELLS[:2], time, *CELLS[3:]]]
    loaded = read_trips(workbook(tmp_path / "misnamed.csv", {"Trips": rows}, epoch))
    assert (loaded.rows, loaded.row_numbers) == ([EXPECTED], [4])


def test_one_workbook_may_hold_both_tables(tmp_path):
    sheets = {"Fleet": [list(VEHICLE), list(VEHICLE.values())], "Trips": [list(ROW), CELLS]}
    path = workbook(tmp_path / "day.xlsx", sheets)
    trips, vehicles = read_day(path, path)
    assert (trips.rows, vehicles.rows[0].id) == ([EXPECTED], "V1")


def test_two_sheets_of_trips_need_a_choice(tmp_path):
    sheets = {"Mon": [list(ROW), ["other", *CELLS[1:]]], "Tue": [list(ROW), CELLS]}
    path = workbook(tmp_path / "week.xlsx", sheets)
    with pytest.raises(InputError, match=r"'Mon', 'Tue'.*--sheet"):
        read_trips(path)
    assert read_trips(path, ReadOptions(sheet="tue")).rows == [EXPECTED]


@pytest.mark.parametrize(
    ("dialect", "day"), [("other-names", "nyc-19979"), ("repeated-headers", "nyc-2956")]
)
def test_published_tables_load_with_no_options(dialect, day):
    trips = read_trips(shared(f"data/dialects/trips-{dialect}.csv")).rows
    clean = {trip.id: trip for trip in read_trips(shared(f"data/days/{day}/trips.csv")).rows}
    assert len(trips) == 40
    for trip in trips:
        twin = clean[trip.id]
        assert (trip.date, trip.pickup_time.replace(second=0)) == (twin.date, twin.pickup_time)
        assert trip.pickup + trip.dropoff == pytest.approx(twin.pickup + twin.dropoff, abs=1e-6)


@pytest.mark.parametrize(
    "mapping",
    [
        ["id=Key", "pickup_time=when ready"],
        ["id=1", "pickup_time=C"],
        ["Key=id,pickup_time=#3"],
        ["trips.id=Key", "pickup_time=3", "vehicles.id=Plate"],
    ],
)
def test_map_by_name_or_position(tmp_path, mapping):
    path = save(tmp_path, CLEAN.replace("id,", "Key,").replace("pickup_time", "When Ready"))
    assert read_trips(path, ReadOptions(mapping=mapping)).rows == [EXPECTED]


def test_a_file_with_no_header_is_mapped_by_position(tmp_path):
    path = save(tmp_path, LINE)
    with pytest.raises(InputError, match="no header row"):
        read_trips(path)
    mapping = [f"{name}={position}" for position, name in enumerate(ROW, 1)]
    assert read_trips(path, ReadOptions(mapping=mapping)).rows == [EXPECTED]


def test_a_misspelt_column_is_listed_with_a_hint(tmp_path):
    (warning,) = read_trips(trips_file(tmp_path, {"wheelchiars": "1", "fare": "2"})).warnings
    assert "ignored columns 'wheelchiars' (did you mean wheelchairs?" in warning
    assert warning.endswith("'fare'")


def test_a_position_is_not_mistaken_for_a_cell_of_a_file_with_no_header(tmp_path):
    row = TRIP | {"seats": "1"}
    path = save(tmp_path, as_text([row], "\t").splitlines()[1])
    options = ReadOptions(mapping=[f"{name}={k}" for k, name in enumerate(row, 1)])
    assert read_trips(path, options).rows[0].id == "T1"
    assert not is_cordeau(path)


def test_a_field_mapped_to_nothing_does_not_take_an_unnamed_column(tmp_path):
    path = save(tmp_path, as_text([{"": "7"} | TRIP | {"seats": "3"}]))
    assert read_trips(path, ReadOptions(mapping=["seats="])).rows[0].seats == 1


def test_a_time_cell_shown_with_two_decimals_is_read_as_shown(tmp_path):
    book = Workbook()
    book.active.append(list(TRIP))
    book.active.append(list((TRIP | {"pickup_time": 8.3, "pickup_lat": 43.7384}).values()))
    book.active["C2"].number_format = book.active["D2"].number_format = "0.00"
    book.save(tmp_path / "trips.xlsx")
    (trip,) = read_trips(tmp_path / "trips.xlsx").rows
    assert (trip.pickup_time, trip.pickup.lat) == (dt.time(8, 30), 43.7384)

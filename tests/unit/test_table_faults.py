"""A bad table is refused with its rows and causes, and never with a crash."""

import contextlib
import io
import zipfile

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from jitney.domain.errors import InputError
from jitney.readers.cordeau import is_cordeau, read_cordeau
from jitney.readers.headers.synonyms import TRIP_FIELDS, VEHICLE_FIELDS
from jitney.readers.limits import MAX_FILE_MB, MAX_ROWS
from jitney.readers.table import ReadOptions
from jitney.readers.trips import read_trips
from jitney.readers.trips_and_vehicles import read_day
from jitney.readers.vehicles import read_vehicles
from tests.support import ROOT
from tests.tables import TRIP, VEHICLE, as_text, save, trips_file, vehicles_file

SWAPPED = {"pickup_lat": TRIP["pickup_lon"], "pickup_lon": TRIP["pickup_lat"]}
BAD_TRIPS = [
    ({"id": ""}, "id is empty"),
    ({"id": "T1"}, "duplicate id: row 2"),
    ({"id": "x" * 101}, "id is over the limit"),
    ({"date": "2027-02-30"}, "date '2027-02-30' is not a date"),
    ({"date": "0027-01-05"}, "is not in the years"),
    ({"date": ""}, "date is empty"),
    ({"pickup_time": "8:75"}, "pickup_time '8:75' is not a time"),
    ({"pickup_time": "24:10"}, "write it as 00:10, on the next day"),
    ({"pickup_time": "08:00-08:30"}, "is a range"),
    ({"pickup_lat": "", "pickup_lon": ""}, "pickup has neither coordinates nor an address"),
    ({"pickup_time": "0.25"}, "a fraction of a day"),
    ({"pickup_time": ""}, "pickup_time or appointment_time is needed"),
    ({"pickup_time": "2027-01-26 08:00"}, "is on 2027-01-26, but date says 2027-01-25"),
    ({"pickup_lat": "nan"}, "pickup_lat 'nan' is not in degrees"),
    ({"pickup_lat": "1e999"}, "is not in degrees"),
    ({"pickup_lat": "437384"}, "is not a latitude"),
    (SWAPPED, "latitude and longitude look swapped"),
    ({"pickup_lat": "103.8", "pickup_lon": "1.3"}, "swapped?"),
    ({"dropoff_lat": "0", "dropoff_lon": "0"}, "dropoff is at latitude 0, longitude 0"),
    ({"pickup_lon": "-7.4246"}, "wrong sign"),
    ({"pickup_lat": "51.5", "pickup_lon": "-0.1"}, "service_radius_km"),
    ({"seats": "-1"}, "seats must be from 0"),
    ({"seats": "1.5"}, "not a whole number"),
    ({"seats": "1e30"}, "seats must be from 0"),
    ({"seats": "0"}, "nobody would ride"),
    ({"max_ride_min": "inf"}, "is not a number"),
    ({"max_ride_min": "1,200"}, "decimal or thousands"),
    ({"notes": "a\x00b"}, "notes holds the control character U+0000"),
    ({"rider": "\x1b[2J"}, "U+001B"),
    ({"days": "1,3,5"}, "by name"),
    ({"days": "T"}, "by name"),
    ({"days": "Mon", "until": "2027-01-01"}, "is before the date"),
    ({"until": "2027-06-01"}, "needs days"),
]


def test_every_bad_row_is_listed_with_its_cause(tmp_path):
    path = trips_file(tmp_path, {}, *(change for change, _ in BAD_TRIPS), {})
    with pytest.raises(InputError) as refusal:
        read_trips(path)
    first, *lines, last = str(refusal.value).split("\n")
    assert str(path) in first and "--skip-bad-rows" in last
    for number, (line, (_, cause)) in enumerate(zip(lines, BAD_TRIPS, strict=True), 3):
        assert line.startswith(f"  row {number}") and cause in line and line.isprintable()

    loaded = read_trips(path, ReadOptions(skip_bad_rows=True))
    assert loaded.row_numbers == [2, len(BAD_TRIPS) + 3]
    assert loaded.skipped == [line.strip() for line in lines]


def test_skipping_every_row_is_a_refusal(tmp_path):
    with pytest.raises(InputError, match="1 of 1 rows"):
        read_trips(trips_file(tmp_path, {"seats": "x"}), ReadOptions(skip_bad_rows=True))


def test_an_id_may_come_again_on_another_date(tmp_path):
    assert len(read_trips(trips_file(tmp_path, {}, {"id": "T1", "date": "2027-01-26"})).rows) == 2


NIGHT = {"shift_start": "20:00", "shift_end": "08:00"}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([{}, {}], "duplicate of row 2"),
        ([{}, {"shift_start": "17:00", "shift_end": "22:00"}], "overlaps .* row 2"),
        ([NIGHT | {"days": "Sun"}, {"days": "Mon"}], "overlaps"),
        ([{"days": "Mon"}, {"days": "Tue", "kind": "rental"}], "same vehicle is owned"),
        ([{"kind": "borrowed"}], "neither owned nor rental"),
        ([{"seats": "0"}], "nobody could ride"),
        ([{"break_from": "12:00"}], "break_min is needed"),
        ([{"break_min": "30", "break_from": "13:00", "break_until": "12:00"}], "ends before"),
        ([{"break_min": "30", "break_from": "19:00", "break_until": "20:00"}], "no room"),
        ([{"break_min": "700"}], "as long as the shift"),
    ],
)
def test_bad_shifts(tmp_path, rows, cause):
    with pytest.raises(InputError, match=cause):
        read_vehicles(vehicles_file(tmp_path, *rows))


@pytest.mark.parametrize(
    "rows",
    [
        [{}, {"shift_start": "18:00", "shift_end": "07:00"}],
        [NIGHT | {"days": "Mon"}, {"days": "Mon Wed"}],
        [NIGHT | {"break_min": "30", "break_from": "23:30", "break_until": "00:30"}],
    ],
)
def test_shifts_that_only_look_as_if_they_clash(tmp_path, rows):
    assert len(read_vehicles(vehicles_file(tmp_path, *rows)).rows) == len(rows)


def test_the_other_table_shows_which_of_two_rows_is_swapped(tmp_path):
    swapped = {"id": "V2", "depot_lat": VEHICLE["depot_lon"], "depot_lon": VEHICLE["depot_lat"]}
    paths = trips_file(tmp_path, SWAPPED, {}), vehicles_file(tmp_path, {}, swapped)
    with pytest.raises(InputError, match=r"(?s)row 2 \(id 'T1'\).*swapped.*row 3 \(id 'V2'\)"):
        read_day(*paths)


def test_a_table_with_every_row_swapped(tmp_path):
    swapped = SWAPPED | {"dropoff_lat": TRIP["dropoff_lon"], "dropoff_lon": TRIP["dropoff_lat"]}
    with pytest.raises(InputError, match=r"different places.*swapped"):
        read_day(trips_file(tmp_path, swapped, swapped), vehicles_file(tmp_path, {}))


CLEAN = as_text([TRIP | {"id": f"T{number}", "notes": "none"} for number in range(3)])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        (CLEAN.splitlines()[0], "no trips under it"),
        ("id,date,time,from,to\n1,2027-01-05,8:00,A St,B St", "'A St' cannot be looked up"),
        (CLEAN.replace("pickup_time", "pikup_time"), "--map pickup_time='pikup_time'"),
        (CLEAN.replace("date", "x"), "no column for date"),
        (CLEAN.replace("notes", "date"), "columns 2 and 8 are both named 'date'"),
        (as_text([VEHICLE]), "looks like a table of vehicles"),
        (CLEAN.replace(".", ","), "is there a decimal comma"),
        (CLEAN.replace("none", '"none', 1), "line 2: a quotation mark is left open"),
        (CLEAN.splitlines()[1] + "\n" + CLEAN, "row 1 holds data but is above the header"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "damaged workbook"),
        (CLEAN[:-9], "line 4: the file stops in mid-row"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\x7fELF" + bytes(100) + b"code", "not text"),
        ("id," * 600, "limit of 500 columns"),
    ],
    ids=lambda value: ascii(value[:24]),
)
def test_a_bad_file(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_trips(save(tmp_path, content))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (ReadOptions(mapping=["seats"]), "write FIELD=COLUMN"),
        (ReadOptions(mapping=["sets=3"]), "no field 'sets'"),
        (ReadOptions(mapping=["seats=Party"]), "no column 'Party'"),
        (ReadOptions(mapping=["seats=99"]), "no column '99'"),
        (ReadOptions(encoding="base64"), "not an encoding"),
    ],
)
def test_a_bad_option(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        read_trips(save(tmp_path, CLEAN), options)


def test_a_missing_file_or_a_folder(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match="cannot be read"):
            read_trips(path)


def test_limits_on_text(tmp_path):
    with pytest.raises(InputError, match="200,000 rows"):
        read_trips(save(tmp_path, CLEAN + "1,2\n" * (MAX_ROWS + 100)))
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_FILE_MB * 2**20 + 1)
    with pytest.raises(InputError, match="50 MB"):
        read_trips(tmp_path / "huge.csv")


def test_limits_on_lines_and_cells(tmp_path):
    with pytest.raises(InputError, match="line 5: over the limit of 250,000 bytes in one line"):
        read_trips(save(tmp_path, CLEAN + "x," * 200_000))
    with pytest.raises(InputError, match=r"497 columns .* 10,000,000 cells"):
        read_trips(save(tmp_path, ("," * 496 + "\n") * 21_000))


def workbook_with(sheet_xml):
    plain, packed = io.BytesIO(), io.BytesIO()
    Workbook().save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, sheet_xml if name.endswith("sheet1.xml") else old.read(name))
    return packed.getvalue()


def sheet_of(rows):
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    return f'<worksheet xmlns="{space}"><sheetData>{rows}</sheetData></worksheet>'


@pytest.mark.parametrize(
    ("make_xml", "message"),
    [
        (lambda: sheet_of(" " * 30 * 2**20), "unpacks to 30 MB"),
        (lambda: sheet_of("<row><c><v>1</v></c></row>" * (MAX_ROWS + 200)), "200,000 rows"),
        (lambda: sheet_of('<row r="999999999"><c><v>1</v></c></row>'), "over the limit"),
        (lambda: '<!DOCTYPE x [<!ENTITY a "aa">]>' + sheet_of("&a;"), "damaged"),
    ],
)
def test_limits_on_workbooks(tmp_path, make_xml, message):
    with pytest.raises(InputError, match=message):
        read_trips(save(tmp_path, workbook_with(make_xml())))


fuzz = settings(
    max_examples=100, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture]
)
CELL_LIKE = st.text("0123456789:.,-/+ TZapmhe°'NWjan²٣", max_size=26) | st.text(max_size=8)
SAMPLES = [
    (ROOT / "examples/trips.csv").read_bytes(),
    (ROOT / "examples/vehicles.csv").read_bytes(),
    b"1 2 480 3 30\n0 0 0 0 0 0 1440\n1 3 4 5 1 60 75\n2 6 8 5 -1 0 1440\n",
    workbook_with(sheet_of("<row><c><v>1</v></c></row>")),
]


@fuzz
@given(st.sampled_from([*TRIP_FIELDS, *VEHICLE_FIELDS]), CELL_LIKE)
def test_any_cell_gives_a_row_or_a_listed_fault(tmp_path, field, text):
    for read, row in ((read_trips, TRIP), (read_vehicles, VEHICLE)):
        try:
            assert len(read(save(tmp_path, as_text([row | {field: text}]))).rows) == 1
        except InputError as error:
            assert "table.csv" in str(error)


@fuzz
@given(st.sampled_from(SAMPLES), st.floats(0, 1), st.integers(0, 20), st.binary(max_size=6))
def test_spoiled_bytes_raise_only_input_errors(tmp_path, sample, where, cut, noise):
    at = int(where * len(sample))
    path = save(tmp_path, sample[:at] + noise + sample[at + cut :])
    assert is_cordeau(path) in (True, False)
    for read in (read_trips, read_vehicles, read_cordeau):
        with contextlib.suppress(InputError):
            read(path)


def test_a_bare_hour_among_times_without_colons_is_refused(tmp_path):
    assert read_trips(trips_file(tmp_path, {"pickup_time": "15"})).rows[0].pickup_time.hour == 15
    with pytest.raises(InputError, match=r"row 3 .*'15' could be an hour or minutes past midnight"):
        read_trips(trips_file(tmp_path, {"pickup_time": "830"}, {"pickup_time": "15"}))


def test_a_vehicle_that_runs_on_no_days_is_not_taken_to_run_on_all(tmp_path):
    with pytest.raises(InputError, match=r"row 2 .*days 'none' is unclear"):
        read_vehicles(vehicles_file(tmp_path, {"days": "None"}))


def test_a_stored_vehicle_with_a_bad_row_is_skipped_whole(tmp_path):
    path = vehicles_file(tmp_path, {}, {"shift_start": "19:00", "shift_end": "x"}, {"id": "V2"})
    options = ReadOptions(skip_bad_rows=True)
    assert [row.id for row in read_vehicles(path, options).rows] == ["V1", "V2"]
    loaded = read_vehicles(path, options, stored={"V1"})
    assert ([row.id for row in loaded.rows], len(loaded.skipped)) == (["V2"], 2)

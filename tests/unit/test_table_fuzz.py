"""Whatever a parser is given, it answers or gives a clear error. FUZZ_EXAMPLES sets how often."""

import contextlib
import datetime as dt
import io
import os
import re
import zipfile
from zoneinfo import ZoneInfo

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from jitney.domain.errors import InputError
from jitney.readers import kinds
from jitney.readers.codes import Codes
from jitney.readers.dates import Calendar
from jitney.readers.drives import read_drives
from jitney.readers.headers.layouts import LAYOUTS
from jitney.readers.places import read_addresses, read_places
from jitney.readers.table import ReadOptions
from jitney.readers.trips import read_trips
from jitney.readers.vehicles import read_vehicles
from tests.tables import DRIVE, PLACE, TRIP, VEHICLE, as_text, save
from tests.workbooks import FORMULA, Page, ods, table, xls, xlsx

pytestmark = pytest.mark.slow
fuzz = settings(
    max_examples=int(os.environ.get("FUZZ_EXAMPLES", "60")),
    deadline=None,
    suppress_health_check=list(HealthCheck),
)

READERS = {
    "trips": (read_trips, TRIP),
    "vehicles": (read_vehicles, VEHICLE),
    "drives": (read_drives, DRIVE),
    "places": (read_places, PLACE),
    "addresses": (read_addresses, PLACE),
}
ZONE = ZoneInfo("America/Chicago")
KINDS = sorted({field.kind for layout in LAYOUTS.values() for field in layout.fields.values()})
PIECES = [
    *"0123456789:.,-/+ TZ°'\"()NW²٣\n",
    *("00", "23:59", "08:30", "1470", "2027-01-25", "9999-12-31 ", "0001-01-01 ", "05/01/", "pm"),
    *("+14:00", "46412.5", "1800917700", "43.7384", "1e308", "WC", "will call", "Y", "Mon", "h"),
    *("cancelled", "POINT(", "Total", "n/a", "\x00", "\ufdd0"),
]
UNITS = ["", "min", "s", "h", "mm:ss", "hh:mm", "utc", "UTC+14", "dd/mm/yy", "W", "km", "actual"]
cells = st.lists(st.sampled_from(PIECES), max_size=4).map("".join) | st.text(max_size=6)


@fuzz
@given(cells, st.sampled_from([None, "minutes", "seconds", "h", "mm:ss", "utc", "dmy", "lon,lat"]))
def test_each_kind_of_cell(text, unit):
    for kind in KINDS if text else ():
        if parse := kinds.parser(kind, unit, Calendar(None, ZONE), Codes()):
            try:
                parse(text)
            except ValueError as error:
                assert re.match("(is|could|has|needs) ", str(error)), (kind, error)


@st.composite
def spoiled_tables(draw):
    name = draw(st.sampled_from(sorted(READERS)))
    read, row = READERS[name]
    layout = LAYOUTS[name]
    fields = st.sampled_from(sorted(layout.fields))
    names = st.sampled_from(sorted(row)) | fields | st.sampled_from(sorted(layout.names)) | cells
    labels = st.builds(lambda a, b: f"{a} ({b})" if b else a, names, st.sampled_from(UNITS))
    dropped = draw(st.sets(st.sampled_from(sorted(row)), max_size=1))
    row = {field: value for field, value in row.items() if field not in dropped}
    changes = st.dictionaries(names | labels, cells, max_size=3)
    rows = [row | change for change in draw(st.lists(changes, min_size=1, max_size=3))]
    above = ",".join(draw(st.lists(st.sampled_from(["", "Pickup", "Actual"]) | cells, max_size=4)))
    entries = st.lists(
        st.builds("{}={}".format, fields, st.sampled_from("1234") | cells), max_size=1
    )
    options = ReadOptions(
        zone=ZONE,
        skip_bad_rows=draw(st.booleans()),
        date=draw(st.sampled_from([None, dt.date(2027, 1, 25), dt.date.max])),
        time_unit=draw(st.sampled_from([None, None, "minutes", "hours"])),
        mapping=draw(entries) if draw(st.booleans()) else (),
        constants=draw(entries),
    )
    return read, f"{above}\n{as_text(rows)}", options


@fuzz
@given(spoiled_tables())
def test_each_table_with_any_header_cells_and_options(tmp_path, spoiled):
    read, text, options = spoiled
    try:
        loaded = read(save(tmp_path, text), options)
    except InputError as error:
        assert re.search("table.csv|--map|--set", str(error))
        assert not re.search(r"invalid literal|could not convert|out of range|Error", str(error))
    else:
        assert len(loaded.rows) == len(loaded.row_numbers)


PAGES = [
    Page(
        [
            *table(
                TRIP | {"date": dt.date(2027, 1, 25), "pickup_time": dt.time(8, 30), "seats": 2}
            ),
            ["T2", None, "09:00", 43.7, 7.4, 43.8, 7.5, 1, FORMULA],
        ],
        merges=((1, 2, 1, 1),),
        hidden_rows=(2,),
    ),
    Page(table(VEHICLE), "Fleet"),
]
BOOKS = {write.__name__: write(*PAGES) for write in (xlsx, xls, ods)}


@fuzz
@given(st.sampled_from(sorted(BOOKS)), st.floats(0, 1), st.binary(min_size=1, max_size=4))
def test_a_workbook_with_spoiled_bytes(tmp_path, kind, where, noise):
    at = int(where * len(BOOKS[kind]))
    with contextlib.suppress(InputError):
        read_trips(save(tmp_path, BOOKS[kind][:at] + noise + BOOKS[kind][at + len(noise) :]))


@fuzz
@given(
    st.sampled_from(["xlsx", "ods"]),
    st.integers(0, 1000),
    st.sampled_from(["", "0", "-1", "99999", "1e400", "nan", "A1:SF900", "ZZZ1", "B3:A1", "PT99H"]),
)
def test_a_workbook_with_any_value_in_its_xml(tmp_path, kind, which, value):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(BOOKS[kind])) as old, zipfile.ZipFile(packed, "w") as new:
        for name in old.namelist():
            xml = old.read(name).decode()
            if name.endswith(("sheet1.xml", "content.xml")):
                spots = list(re.finditer(r'(?<==")[^"]*|(?<=>)[^<]+', xml))
                spot = spots[which % len(spots)]
                xml = xml[: spot.start()] + value + xml[spot.end() :]
            new.writestr(name, xml)
    with contextlib.suppress(InputError):
        read_trips(save(tmp_path, packed.getvalue()))

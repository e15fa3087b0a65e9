"""Nothing that changes who rides is lost without a word, in an unread column or a stray mark."""

import io
import unicodedata
import zipfile

import pytest

from jitney.domain.errors import InputError
from jitney.readers.places import read_addresses, read_places
from jitney.readers.sheets import HEAD_ROWS
from jitney.readers.table import ReadOptions
from jitney.readers.trips import read_trips
from jitney.readers.vehicles import read_vehicles
from tests.tables import TRIP, as_text, cautions, save, trips_file, vehicles_file
from tests.workbooks import Page, table, xlsx


@pytest.mark.parametrize(
    ("column", "plain", "telling", "word"),
    [
        ("Return Time", "", "12:30", "return"),
        ("Return pickup", "n/a", "will call", "return"),
        ("Round Trip?", "N", "Y", "return"),
        ("Trip Type", "One way", "Round Trip", "return"),
        ("Stretcher Flag", "N", "Y", "stretcher"),
        ("Equipment", "", "Gurney", "stretcher"),
        ("Scooter", "no", "yes", "wheelchair"),
        ("Power chair", "0", "1", "wheelchair"),
        ("Mode", "AM", "WC", "wheelchair"),
        ("Mode", "A", "W", "wheelchair"),
        ("Cancel Date", "", "2027-01-20", "cancelled"),
        ("Cancellation Reason", "", "In hospital", "cancelled"),
        ("Active", "Y", "N", "cancelled"),
    ],
)
def test_the_rows_are_named_and_no_value_is(tmp_path, column, plain, telling, word):
    rows = ({column: cell, "wheelchairs": "0"} for cell in (plain, telling))
    said = cautions(read_trips(trips_file(tmp_path, *rows)))
    assert f"csv: row 3: the unread column {column!r}" in said and word in said
    assert len(telling) < 3 or telling not in said


def test_a_row_far_down_the_file(tmp_path):
    rows = [{"Stretcher": "N"}] * HEAD_ROWS + [{"Stretcher": "Y"}]
    assert f"row {HEAD_ROWS + 2}: the unread" in cautions(read_trips(trips_file(tmp_path, *rows)))


@pytest.mark.parametrize(
    "row",
    [
        {"Scooter": "Y", "wheelchairs": "1"},
        {"Cancel Date": "2027-01-20", "status": "cancelled"},
        {"Is Return": "Y", "Cancellation Fee": "10", "Trip Type": "Return"},
    ],
)
def test_nothing_is_said_where_the_plan_is_right(tmp_path, row):
    assert "unread" not in cautions(read_trips(trips_file(tmp_path, row)))


@pytest.mark.parametrize(("column", "cells"), [("In service", "YN"), ("Out of Service", "NY")])
def test_a_vehicle_that_is_off_the_road(tmp_path, column, cells):
    file = vehicles_file(tmp_path, *({"id": cell, column: cell} for cell in cells))
    assert f"csv: row 3: the unread column {column!r}" in cautions(read_vehicles(file))


@pytest.mark.parametrize(("code", "cause"), [("STR", "a stretcher"), ("X2", "no mobility code")])
def test_an_unknown_code_under_a_vague_name_is_no_walker(tmp_path, code, cause):
    with pytest.raises(InputError, match=rf"row 3 .*{cause}"):
        read_trips(trips_file(tmp_path, {"Type": "AMB"}, {"Type": code}))


def test_accents_stored_apart_are_the_same_text(tmp_path):
    apart = unicodedata.normalize("NFD", "Zoë")
    assert read_vehicles(vehicles_file(tmp_path, {"id": apart})).rows[0].id == "Zoë"
    assert read_trips(trips_file(tmp_path, {"rider": apart})).rows[0].rider == "Zoë"


def test_the_numbers_of_an_address_written_with_a_point(tmp_path):
    row = {"street": "Pine St", "house number": "12.0", "zip": "10118.0"}
    (address,) = read_addresses(save(tmp_path, as_text([row]))).rows
    assert (address.line, address.postcode) == ("12 Pine St", "10118")


@pytest.mark.parametrize("before", [0, 1])
def test_a_stray_quotation_mark_in_a_long_file_loses_no_rows(tmp_path, before):
    header, *rows = trips_file(tmp_path, *[{}] * 3000).read_text().splitlines(keepends=True)
    text = "".join([header, *rows[:before], '"', *rows[before:]])
    with pytest.raises(InputError, match=rf"line {before + 2}: .*quotation mark"):
        read_trips(save(tmp_path, text))


def test_a_stray_quotation_mark_in_a_narrow_table_loses_no_rows(tmp_path):
    text = 'address,lat,lon\n{}12 Pine St,42.2361,-72.5988\n"3 Elm St\nNortham",42.2461,-72.6088\n'
    assert len(read_places(save(tmp_path, text.format(""))).rows) == 2
    with pytest.raises(InputError, match="line 2: a quotation mark is left open"):
        read_places(save(tmp_path, text.format('"')))


def test_a_wheelchair_column_of_kinds_and_codes(tmp_path):
    rows = ({"Wheelchair": cell} for cell in ("manual", "Power", "WCH", "AM", "2"))
    assert [t.wheelchairs for t in read_trips(trips_file(tmp_path, *rows)).rows] == [1, 1, 1, 0, 2]
    for cell in ("?", "W", "1.5"):
        with pytest.raises(InputError, match=r"row 2 .*wheelchairs"):
            read_trips(trips_file(tmp_path, {"Wheelchair": cell}))


def test_a_lone_late_time_may_be_a_will_call(tmp_path):
    file = trips_file(tmp_path, {}, {"pickup_time": "2358"})
    assert "--code 23:58=will_call" in cautions(read_trips(file))
    assert read_trips(file, ReadOptions(codes=["23:58=will_call"])).rows[1].awaits_call
    by_night = trips_file(tmp_path, {"pickup_time": "22:10"}, {"pickup_time": "23:30"}, {})
    assert "will-call" not in cautions(read_trips(by_night))


def test_an_endless_row_of_a_workbook_is_refused_unparsed(tmp_path):
    packed, row = io.BytesIO(), b"<row>" + b"<c><v>1</v></c>" * 150_000 + b"</row></sheetData>"
    with (
        zipfile.ZipFile(io.BytesIO(xlsx(Page(table(TRIP))))) as old,
        zipfile.ZipFile(packed, "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</sheetData>", row))
    with pytest.raises(InputError, match="a row is over the limit of 500 columns"):
        read_trips(save(tmp_path, packed.getvalue()))

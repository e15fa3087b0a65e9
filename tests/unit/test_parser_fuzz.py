"""The parsers outside the tables answer or give a clear error. FUZZ_EXAMPLES sets how often."""

import contextlib
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from jitney.domain.addresses import Found, OwnPlace, Refused
from jitney.domain.errors import InputError
from jitney.domain.scenery import Box
from jitney.domain.travel import Place
from jitney.readers.saved import Saved
from jitney.readers.table import ReadOptions
from jitney.readers.trips import read_trips
from tests.addresses import finder, two_towns
from tests.tables import TRIP, trips_file
from tests.unit.test_table_fuzz import cells, fuzz

pytestmark = pytest.mark.slow


def texts(pieces):
    piece = st.sampled_from(pieces.split("|")) | st.text(max_size=3)
    return st.lists(piece, max_size=9).map("".join)


@fuzz
@given(texts("1|2.5|-|,|, |nan|inf|1e400|200"))
def test_a_box(text):
    with contextlib.suppress(InputError):
        box = Box.parse(text)
        assert box.west < box.east and box.south < box.north


entries = st.lists(st.builds("{}={}".format, st.sampled_from(sorted(TRIP)) | cells, cells))
json_values = (
    st.none() | st.booleans() | cells | entries | st.sampled_from(["utf-16", "hex", "dmy"])
)


@fuzz
@given(st.dictionaries(st.sampled_from(sorted(Saved.model_fields)), json_values, max_size=2))
def test_a_saved_mapping_that_was_edited(tmp_path, edits):
    (tmp_path / "mappings").mkdir(exist_ok=True)
    (tmp_path / "mappings/acme.trips.json").write_text(json.dumps({"header": []} | edits))
    with contextlib.suppress(InputError):
        options = ReadOptions(home=tmp_path, use_mapping="acme")
        assert len(read_trips(trips_file(tmp_path, {}), options).rows) == 1


@pytest.fixture(scope="module")
def find(tmp_path_factory):
    home = two_towns().load(tmp_path_factory.mktemp("towns"))
    return finder(home, [OwnPlace("Day Centre, 7 Quarry Road", Place(42.22, -72.61))])


@fuzz
@given(texts("12|7|0|99999999999999999999|½|²|٣|th| |,|-|/|#|.|Pine|St|Apt|W|Northam|MA|01060|Day"))
def test_an_address(find, text):
    assert isinstance(find(text), Found | Refused)

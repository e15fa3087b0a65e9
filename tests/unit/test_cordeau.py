import pytest

from jitney.domain.errors import InputError
from jitney.domain.problem import MINUTE_MS, Window
from jitney.domain.travel import Place
from jitney.readers.cordeau import is_cordeau, read_cordeau
from tests.support import ROOT, shared
from tests.tables import save

TINY = """2 2 480 3 30
0 0 0 0 0 0 1440
1 3 4 5 2 60 75
2 6 8 5 -2 0 1440
3 0 0 0 0 0 600
"""


def test_a_small_instance_field_by_field(tmp_path):
    problem = read_cordeau(save(tmp_path, TINY))
    (request,) = problem.requests
    assert (request.id, request.load.seats, request.max_ride_ms) == ("1", 2, 30 * MINUTE_MS)
    assert request.pickup == (Place(4, 3), Window(60 * MINUTE_MS, 75 * MINUTE_MS), 5 * MINUTE_MS)
    assert problem.travel.leg(request.pickup.place, request.dropoff.place) == (5 * MINUTE_MS, 5)
    assert [shift.id for shift in problem.shifts] == ["1", "2"]
    assert problem.shifts[0].window == Window(0, 600 * MINUTE_MS)


def test_every_published_instance_has_the_size_in_its_name():
    paths = sorted(shared("data").glob("cordeau-*/*.txt"))
    assert len(paths) == 34
    for path in paths:
        problem = read_cordeau(path)
        assert is_cordeau(path)
        if path.stem.startswith("a"):
            assert path.stem == f"a{len(problem.shifts)}-{len(problem.requests)}"


@pytest.mark.parametrize(
    ("dialect", "clean"),
    [
        ("R1a-blank-last-line", "cordeau-2003/R1a"),
        ("a2-16-no-closing-depot", "cordeau-2006/a2-16"),
        ("a2-20-tabs-header-counts-stops", "cordeau-2006/a2-20"),
    ],
)
def test_dialects_hold_the_same_requests(dialect, clean):
    problem = read_cordeau(shared(f"data/dialects/{dialect}.txt"))
    assert problem.requests == read_cordeau(shared(f"data/{clean}.txt")).requests


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_saved_on_windows(tmp_path, encoding):
    path = save(tmp_path, TINY.replace("\n", "\r\n").encode(encoding), "windows.txt")
    assert is_cordeau(path)
    assert read_cordeau(path) == read_cordeau(save(tmp_path, TINY))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 2 480", "2 8 480", "line 1: the header counts 8"),
        ("2 2 480", "0 2 480", "line 1: vehicles '0' is not from 1"),
        ("480 3 30", "480 three 30", "line 1: capacity 'three' is not a number"),
        ("480 3 30", "480 3", "line 1: expected 5 numbers"),
        ("1 3 4", "1 nan 4", "line 3: x 'nan' is not a number"),
        ("1 3 4", "1 1e300 4", "line 3: x '1e300' is not from"),
        ("1 3 4", "7 3 4", "line 3: expected node 1"),
        ("60 75", "75 60", "line 3: the window opens at 75"),
        ("5 -2", "5 -1", "line 4: the drop-off of request 1 has load -1"),
        (" 0 600", "", "line 5: expected 7 numbers"),
    ],
)
def test_a_spoiled_instance_names_its_line(tmp_path, old, new, message):
    path = save(tmp_path, TINY.replace(old, new))
    assert is_cordeau(path)
    with pytest.raises(InputError, match=message):
        read_cordeau(path)


def test_a_table_under_a_dated_title_is_no_instance(tmp_path):
    table = (ROOT / "examples/trips.csv").read_text()
    assert not any(is_cordeau(save(tmp_path, top + table)) for top in ("", "5 1 2027\n"))

"""Li and Lim's instances, and Sartori and Buriol's: read, solved, and judged by the checker."""

import contextlib
import json
import runpy

import pytest
from hypothesis import given
from hypothesis import strategies as st

import jitney
from jitney.domain.bookings import Rules
from jitney.domain.errors import InputError
from jitney.domain.problem import MINUTE_MS, Window
from jitney.domain.travel import Place
from jitney.readers.limits import MAX_FILE_MB, MAX_INSTANCE_MB
from jitney.readers.pdptw import is_pdptw, read_pdptw
from jitney.simulation.study.run import study
from jitney.simulation.study.scenarios import Choice
from jitney.solver import Options
from tests.support import ROOT, shared
from tests.tables import save
from tests.unit.test_table_fuzz import fuzz

PLANE = """3 20 1
0 0 0 0 0 200 0 0 0
1 3 4 10 10 60 5 0 3
2 -6 8 -15 30 150 5 4 0
3 6 8 -10 20 100 5 1 0
4 -3 4 15 0 90 5 0 2
"""
# Nodes 2 and 4 are at one place, with different legs.
TABLE = """NAME: tiny
TYPE: PDPTW
CAPACITY: 20
NODES
0 41.37 2.16 0 0 240 0 0 0
1 41.32 2.07 10 2 122 5 0 3
2 41.46 2.23 15 11 131 5 0 4
3 41.40 2.10 -10 30 150 5 1 0
4 41.46 2.23 -15 40 160 5 2 0
EDGES
0 11 12 13 14
21 0 23 24 25
31 32 0 34 3
41 42 43 0 45
51 52 4 54 0
EOF
"""


def solved(path, iterations=50):
    return jitney.solve(path, iterations=iterations, settings={"threads": 1, "device": "cpu"})


def long_day(horizon):
    """One ride must start at an instant near the end, which leaves no minute to spare."""
    return f"""2 9 1
0 0 0 0 0 {horizon} 0 0 0
1 3 4 1 {horizon - 27} {horizon - 27} 7 0 2
2 6 8 -1 0 {horizon} 5 1 0
"""


def test_a_plane_field_by_field(tmp_path):
    problem = read_pdptw(save(tmp_path, PLANE))
    first, second = problem.requests
    assert [(r.id, r.load.seats) for r in problem.requests] == [("1", 10), ("4", 15)]
    assert first.pickup == (Place(4, 3), Window(10 * MINUTE_MS, 60 * MINUTE_MS), 5 * MINUTE_MS)
    assert second.dropoff.place == Place(8, -6)
    assert [(s.capacity.seats, s.window) for s in problem.shifts] == [(20, (0, 12_000_000))] * 3


def test_a_table_gives_each_node_its_own_legs(tmp_path):
    problem = read_pdptw(save(tmp_path, TABLE))
    a, b = problem.requests[1].pickup.place, problem.requests[1].dropoff.place
    assert a == Place(41.46, 2.23) == pytest.approx(b)
    assert problem.travel.legs([(a, b), (b, a)]) == [(3 * MINUTE_MS, 3), (4 * MINUTE_MS, 4)]
    # The loads do not fit together, and 0 2 4 1 3 0 is 12 + 3 + 52 + 24 + 41.
    summary = solved(save(tmp_path, TABLE))["summary"]
    assert (summary["vehicles"], summary["distance_km"]) == (1, 132)


@pytest.mark.parametrize("text", [PLANE, TABLE], ids=["plane", "table"])
@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: "\n" + text.replace(" ", "\t").replace("\n", " \n\n"),
        lambda text: "# a copy\n" + text.lower().replace("eof\n", ""),
        lambda text: text.replace("NAME: tiny\n", "").replace("5 0 2\n", "5 0 2\n-1\n"),
    ],
)
def test_other_copies_hold_the_same_requests(tmp_path, text, resave):
    path = save(tmp_path, resave(text), "copy.txt")
    assert is_pdptw(path)
    assert read_pdptw(path).requests == read_pdptw(save(tmp_path, text)).requests


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (PLANE, "3 20 1", "3 20", "line 1: expected 3 numbers"),
        (PLANE, "3 20 1", "3 twenty 1", "line 1: capacity 'twenty' is not a number"),
        (PLANE, "3 20 1", "3 20 2", "line 1: speed '2' is not from 0 to 1"),
        (PLANE, "0 200 0", "0 200 5", "line 2: the depot must have no load, service"),
        (PLANE, "0 200 0", "0 200000 0", "line 2: latest '200000' is not from 0 to 100,000"),
        (PLANE, "1 3 4", "7 3 4", "line 3: expected node 1, found node 7"),
        (PLANE, "10 60", "60 10", "line 3: the window opens at 60, after it closes at 10"),
        (PLANE, "10 60", "7000 8000", "line 3: the window opens after the depot has closed"),
        (PLANE, "5 0 3", "5 0 0", "line 3: a node must name either"),
        (PLANE, "5 0 3", "5 0 2", "line 3: node 2 does not name node 1"),
        (PLANE, "8 -10", "8 -9", "line 3: its load 10 and node 3's -9"),
        (PLANE, "4 -3 4 15 0 90 5 0 2", "", "line 4: there is no node 4. Is the file cut short"),
        (TABLE, "CAPACITY: 20", "", "there is no line CAPACITY"),
        (TABLE, "CAPACITY: 20", "CAPACITY: 0", "line 3: CAPACITY '0' is not from 1"),
        (TABLE, "NODES", "", "there is no line NODES"),
        (TABLE, "51 52 4 54 0", "", "line 10: 4 rows follow for 5 nodes"),
        (TABLE, "21 0 23", "21 23", "line 12: expected 5 travel times, found 4"),
        (TABLE, "21 0 23", "21 0 -1", "line 12: the travel time '-1' is not from 0"),
        (TABLE, "21 0 23", "21 0 nan", "line 12: the travel time 'nan' is not a number"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_spoiled_instance_names_its_line(tmp_path, text, old, new, message):
    with pytest.raises(InputError, match=message):
        solved(save(tmp_path, text.replace(old, new)))


@pytest.mark.parametrize("title", ["", "Name: Tuesday\nType: dialysis\n", "5 1 2027\n"])
def test_a_table_of_trips_under_a_title_is_no_instance(tmp_path, title):
    assert not is_pdptw(save(tmp_path, title + (ROOT / "examples/trips.csv").read_text()))


@pytest.mark.slow
def test_an_instance_may_be_larger_than_a_table_of_trips(tmp_path):
    path = save(tmp_path, TABLE + f"#{' ' * 2**17}\n" * 8 * MAX_FILE_MB)
    assert solved(path)["summary"]["served"] == 2
    with path.open("ab") as file:
        file.truncate(MAX_INSTANCE_MB * 2**20 + 1)
    with pytest.raises(InputError, match="the instance is over the limit of 120 MB"):
        solved(path)


@pytest.mark.parametrize("horizon", [5760, 5761, 40_001, 100_000])
def test_a_long_horizon_keeps_its_minutes(tmp_path, horizon):
    (route,) = solved(save(tmp_path, long_day(horizon)))["routes"]
    assert [stop["start"] for stop in route["stops"]] == [horizon - 27, horizon - 15]


@pytest.mark.parametrize("text", [TABLE, long_day(6000)], ids=["table", "long"])
def test_what_cannot_be_simulated_is_refused(tmp_path, text):
    problem = read_pdptw(save(tmp_path, text))
    with pytest.raises(InputError, match="it can be solved, but not simulated"):
        study(problem, None, Rules(), Choice(), Options(), Options())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lr1_4_2", "lrc2_10_5", "bar-n400-1"])
def test_plans_of_published_instances_pass_the_checker(name):
    path, checker = shared(f"data/pdptw/{name}.txt"), runpy.run_path(shared("check_pdptw.py"))
    plan, instance = solved(path, 200), checker["read"](path)
    vehicles, cost = checker["cost"](instance, checker["node_routes"](instance, plan))
    assert vehicles == plan["summary"]["vehicles"]
    assert cost == pytest.approx(plan["summary"]["distance_km"], abs=0.01)


WORDS = (
    "|0|1|2|3|4|-1|-10|0.5|1e-9|99|1440|5761|9999|99999|1e7|-1e7|1e400|nan|x|\n|#|NODES|EDGES|EOF"
)


@pytest.mark.slow
@fuzz
@given(
    st.sampled_from([PLANE, TABLE, long_day(50_000)]),
    st.dictionaries(st.integers(0, 200), st.sampled_from(WORDS.split("|")), max_size=3),
)
def test_an_edited_instance_is_planned_or_refused(tmp_path, text, edits):
    words = text.replace("\n", " \n ").split(" ")
    for k, word in edits.items():
        words[k % len(words)] = word
    with contextlib.suppress(InputError):
        plan = solved(save(tmp_path, " ".join(words)), 5)
        json.dumps(plan, allow_nan=False)
        assert plan["summary"]["served"] + len(plan["unserved"]) == plan["summary"]["requests"]

"""The disruption study, on a day small enough to work out by hand and through the command."""

import json
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from jitney.cli.main import build_app
from jitney.domain.errors import InputError
from jitney.domain.problem import Window
from jitney.simulation.samples import DEMO_TRIPS, DEMO_VEHICLES
from jitney.simulation.study.methods import trial
from jitney.simulation.study.scenarios import Choice, Scenario, parse_time
from tests.live_days import CLOCK, SEARCH, LiveDay, ms, place, problem, shift, trip
from tests.support import shared


def small_day(*others):
    """V1 leaves 0 at 08:50, takes A from 10 to 40 and B from 40 to 0, and is back at 10:10."""
    requests = [
        trip("A", place(10), place(40), "09:00", wait_min=0),
        trip("B", place(40), place(0), "09:30", wait_min=10),
    ]
    shifts = [shift("V1", place(0)), *others]
    return LiveDay(problem(requests, shifts), {"V1": ["A", "A", "B", "B"]}).snapshot


def simulate(*words):
    words = ["simulate", *map(str, words), "--iterations", "300", "--threads", "1"]
    return CliRunner().invoke(build_app(["simulate"]), words, catch_exceptions=False).stdout


def test_the_three_answers_to_a_breakdown():
    """V1 stops at 20 with A aboard. The rental comes from 0, and the idle V2 from 25."""
    done = trial(small_day(shift("V2", place(25))), Scenario("V1", ms("09:10")), SEARCH)
    assert (done.activity, done.aboard) == ("driving_loaded", 1)

    def figures(score):
        return score.served, score.served_within_limits, score.distance_km, score.cost

    assert figures(done.no_action) == (0, 0, 20, pytest.approx(79 + 0.27 * 20))
    assert figures(done.conventional) == (2, 1, 100, pytest.approx(79 + 96 + 0.27 * 100))
    assert (done.conventional.roadside_min, done.conventional.late_min) == (20, 10)
    assert figures(done.reroute) == (2, 2, 110, pytest.approx(2 * 79 + 0.27 * 110))
    assert done.no_action.cost_whole_fleet == pytest.approx(2 * 79 + 0.27 * 20)


def test_the_operators_own_rental_is_used_where_it_can_stand_in():
    day = small_day(shift("R", place(20), rental=True))
    assert trial(day, Scenario("V1", ms("09:10")), SEARCH).conventional.roadside_min == 0


@pytest.mark.parametrize("time", ["07:00", "08:55", "09:00", "09:30", "09:45", "12:00"])
def test_the_reroute_is_no_worse_than_the_conventional_method_even_with_no_search(time):
    done = trial(small_day(), Scenario("V1", ms(time)), replace(SEARCH, iterations=None))
    assert done.reroute.served == 2 and done.reroute.rank <= done.conventional.rank


def test_times_are_named_given_or_drawn():
    plan = small_day().plan
    assert Choice(at="middle").scenarios(plan) == [Scenario("V1", ms("09:30"))]
    drawn = Choice(runs=20, seed=1).scenarios(plan)
    assert all(ms("08:50") <= at_ms <= ms("10:10") for _, at_ms in drawn)
    assert drawn == Choice(runs=20, seed=1).scenarios(plan) != Choice(runs=20).scenarios(plan)
    assert parse_time("00:10", CLOCK, Window(ms("20:00"), ms("26:00"))) == ms("24:10")
    assert parse_time("90.5", None, Window()) == 5_430_000


def test_the_command_studies_a_cordeau_instance():
    study = json.loads(simulate(shared("data/cordeau-2003/R1a.txt"), "--json", "--runs", "2"))
    for plan in study["plans"].values():
        assert plan["before"]["served"] == plan["mean"]["reroute"]["served"] == 24
        assert len(plan["breakdowns"]) == 2
    assert study["fsm_saving_percent"]["cost_whole_fleet_before"] > 0


def test_the_command_studies_an_operators_day():
    text = simulate(DEMO_TRIPS, "--vehicles", DEMO_VEHICLES, "--breakdown", "V03", "--at", "10:30")
    assert text.count("Vehicle V03 breaks down at 10:30") == 2
    assert all(name in text for name in ("no action", "conventional", "G-ALNS-FSM", "Saved by"))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([DEMO_TRIPS, "--vehicles", DEMO_VEHICLES, "--breakdown", "V99"], "no vehicle V99"),
        ([DEMO_TRIPS, "--at", "noon"], "give early, middle, late"),
        ([DEMO_TRIPS, "--events", "5"], "leave out FILE"),
        (["--at", "early"], "needs a FILE"),
    ],
)
def test_the_command_names_what_is_wrong(words, cause):
    with pytest.raises(InputError, match=cause):
        simulate(*words)

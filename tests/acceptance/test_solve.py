"""`jitney solve` and `jitney.solve`, as a user meets them."""

import datetime as dt
import json
import runpy
import signal
import subprocess
import sys

import pytest

import jitney
from jitney.domain.travel import Place
from tests.roads import MockOsrm
from tests.running import JITNEY, run_jitney
from tests.support import ROOT, shared

TRIPS, VEHICLES = ROOT / "examples/trips.csv", ROOT / "examples/vehicles.csv"
BRIEF = ("--iterations", 200, "--threads", 1)
CPU = {"threads": 2, "device": "cpu"}
HEADER = "id,date,pickup_time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,days\n"


def instance(name):
    return shared(f"data/cordeau-2003/{name}.txt")


def checked_km(path, plan):
    checker = runpy.run_path(str(shared("check_darp.py")))
    problem = checker["read"](path)
    return checker["distance"](problem, checker["node_routes"](problem, plan))


def solve_json(*words):
    return json.loads(run_jitney("solve", *words, "--json").stdout)


def served(plan):
    stops = (stop for route in plan["routes"] for stop in route["stops"])
    return {stop["request"]: stop["start"] for stop in stops if stop["kind"] == "pickup"}


@pytest.fixture
def tables(tmp_path):
    """Writes trips given as "id,date,time[,days]", and one vehicle with the given hours."""

    def write(*rows, hours="06:00,22:00"):
        trips, vehicles = tmp_path / "trips.csv", tmp_path / "vehicles.csv"
        cells = ([*row.split(","), ""] for row in rows)
        lines = (f"{','.join(c[:3])},1.33,103.85,1.35,103.84,{c[3]}\n" for c in cells)
        trips.write_text(HEADER + "".join(lines))
        vehicles.write_text(
            f"id,depot_lat,depot_lon,shift_start,shift_end,seats\nV1,1.34,103.86,{hours},4\n"
        )
        return trips, vehicles

    return write


@pytest.mark.parametrize(
    ("flags", "vehicles", "km"), [((), 3, "190.02"), (("--objective", "fleet"), 2, "193.50")]
)
def test_r1a_gives_the_published_results(tmp_path, flags, vehicles, km):
    output = tmp_path / "plan.json"
    plan = solve_json(instance("R1a"), "--iterations", 20_000, "--threads", 2, *flags)
    assert (plan["summary"]["vehicles"], f"{plan['summary']['distance_km']:.2f}") == (vehicles, km)
    output.write_text(json.dumps(plan))
    command = [sys.executable, shared("check_darp.py"), instance("R1a"), output]
    verdict = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert verdict == f"feasible: distance {km}, {vehicles} vehicles\n"


@pytest.mark.parametrize("name", [f"R{number}a" for number in range(1, 11)])
def test_the_papers_instances_pass_the_independent_checker(name):
    plan = jitney.solve(instance(name), iterations=3000, settings=CPU)
    assert checked_km(instance(name), plan) == pytest.approx(plan["summary"]["distance_km"])


def test_every_other_instance_and_dialect_is_solved():
    paths = [*shared("data/cordeau-2006").glob("*.txt"), *shared("data/dialects").glob("*.txt")]
    assert len(paths) == 27
    for path in paths:
        plan = jitney.solve(path, iterations=500, settings=CPU)
        assert checked_km(path, plan) == pytest.approx(plan["summary"]["distance_km"]), path.name


def test_the_papers_operators_alone_give_a_valid_plan():
    plan = solve_json(instance("R2a"), "--preset", "paper", *BRIEF)
    assert checked_km(instance("R2a"), plan) == pytest.approx(plan["summary"]["distance_km"])


def test_the_same_seed_and_threads_give_the_same_plan():
    words = (instance("R3a"), "--iterations", 300, "--threads", 2, "--seed")
    assert solve_json(*words, 7) == solve_json(*words, 7) != solve_json(*words, 8)


def test_a_table_gives_the_documented_json_and_a_page(tmp_path):
    page = tmp_path / "plan.html"
    zone = ("--timezone", "Asia/Singapore")
    plan = solve_json(TRIPS, "--vehicles", VEHICLES, *zone, *BRIEF, "--html", page)
    summary, cost = plan["summary"], plan["summary"]["cost"]
    assert summary["served"] == summary["requests"] == len(served(plan))
    assert summary["vehicles"] == len({route["vehicle"] for route in plan["routes"]})
    assert cost.pop("currency") == "SGD" and cost.pop("total") == pytest.approx(sum(cost.values()))
    assert all(start.endswith("+08:00") for start in served(plan).values())
    assert plan["routes"][0]["vehicle"] in page.read_text()
    documented = (ROOT / "docs/rules.md").read_text()
    route = plan["routes"][0]
    for key in [*plan, *summary, *cost, *route, *route["stops"][0]]:
        assert f"`{key}`" in documented


def test_the_text_names_unserved_trips_and_the_status_is_still_0(tables):
    trips, vehicles = tables("[b]A,2027-01-05,09:00", "LATE,2027-01-05,23:30")
    text = run_jitney("solve", trips, "--vehicles", vehicles, *BRIEF).stdout
    assert "pick up   [b]A" in text
    assert "LATE  outside_shifts: No vehicle is on duty" in text
    assert "1 of 2 served, 1 UNSERVED" in text


def test_without_vehicles_a_fleet_is_assumed_and_said_to_be():
    done = run_jitney("solve", TRIPS, *BRIEF, "--json")
    assert "the plan assumes" in done.stderr
    assert json.loads(done.stdout)["unserved"] == []


def test_a_file_of_several_days_needs_a_date(tables):
    files = tables("A,2027-01-05,09:00", "B,2027-01-06,09:00", "S,2027-01-01,10:00,Wed")
    with pytest.raises(jitney.InputError, match=r"2 days .* --date 2027-01-05"):
        jitney.solve(*files, iterations=0)
    with pytest.raises(jitney.InputError, match="no trip runs on 2027-01-07"):
        jitney.solve(*files, date=dt.date(2027, 1, 7), iterations=0)
    plan = solve_json(files[0], "--vehicles", files[1], "--date", "2027-01-06", *BRIEF)
    assert served(plan).keys() == {"B", "S"}


def test_standing_orders_alone_are_planned_for_their_first_day(tables):
    files = tables("S,2027-01-01,10:00,Wed", "T,2027-01-01,10:00,Thu")
    with pytest.warns(UserWarning, match="Planning 2027-01-06: 1 of the 2 trips"):
        assert served(jitney.solve(*files, iterations=0)).keys() == {"S"}


@pytest.mark.parametrize(("date", "runs"), [("2027-01-06", 1), ("2027-01-05", 2)])
def test_a_trip_in_the_small_hours_is_served_on_its_own_date(tables, date, runs):
    files = tables("EVENING,2027-01-05,21:00", f"NIGHT,{date},00:40", hours="20:00,02:00")
    plan = jitney.solve(*files, iterations=50)
    assert (plan["service_date"], plan["summary"]["vehicles"]) == ("2027-01-05", 1)
    assert served(plan)["NIGHT"].startswith(f"{date}T00:")
    assert plan["summary"]["runs"] == runs


def test_settings_change_the_rules_and_the_rates(tables):
    chosen = {"pickup_window_min": 0, "upkeep_per_day": 10, "timezone": "America/New_York"}
    plan = jitney.solve(*tables("A,2027-07-05,09:00"), iterations=0, settings=chosen)
    assert served(plan) == {"A": "2027-07-05T09:00:00-04:00"}
    assert plan["summary"]["cost"]["upkeep"] == 10


def test_an_address_off_the_map_costs_that_trip_only_and_a_dead_server_exits_1(tables, tmp_path):
    trips, vehicles = tables("A,2027-01-05,09:00")
    trips.write_text(trips.read_text() + "LOST,2027-01-05,09:00,1.33,103.85,1.5,103.5,\n")
    words = ("solve", trips, "--vehicles", vehicles, *BRIEF, "--json")
    with MockOsrm() as server:
        server.snaps_m[Place(1.5, 103.5)] = 30_000
        env = {"JITNEY_OSRM_URL": server.url, "JITNEY_HOME": str(tmp_path / "home")}
        plan = json.loads(run_jitney(*words, env=env).stdout)
        server.faults += [(502, "Bad Gateway")] * 20
        failed = run_jitney(*words, env=env | {"JITNEY_HOME": str(tmp_path / "new")}, status=1)
    [lost] = plan["unserved"]
    assert (served(plan).keys(), lost["reason"]) == ({"A"}, "unreachable")
    assert "Its drop-off (1.5, 103.5) is 30.0 km from the nearest road" in lost["detail"]
    assert "502" in failed.stderr and not failed.stdout


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["missing.csv"], "missing.csv"),
        ([TRIPS, "--seconds", "-1"], "seconds must be from 0"),
        ([TRIPS, "--timezone", "Mars/Olympus"], "not a time zone"),
        ([TRIPS, "--html", "no/such/folder/plan.html"], "there is no folder"),
        ([TRIPS, "--html", TRIPS], "would overwrite an input"),
    ],
)
def test_bad_input_exits_2_with_its_cause(words, said):
    done = run_jitney("solve", *words, status=2)
    assert said in done.stderr and not done.stdout


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"vehicles": VEHICLES}, "holds its own fleet"),
        ({"seconds": float("nan")}, "seconds must be"),
        ({"seed": -1}, "seed must be"),
        ({"objective": "speed"}, "objective must be"),
        ({"settings": {"thread": 1}}, "setting thread"),
    ],
)
def test_bad_arguments_raise_input_error(arguments, said):
    with pytest.raises(jitney.InputError, match=said):
        jitney.solve(instance("R1a"), **arguments)


def test_ctrl_c_ends_the_search_and_still_prints_the_plan():
    command = [*JITNEY, "solve", instance("R4a"), "--seconds", "500", "--threads", "1", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as process:
        try:
            while "unserved 0" not in (line := process.stderr.readline()):
                assert line, "it ended without showing progress"
            process.send_signal(signal.SIGINT)
            output, messages = process.communicate(timeout=60)
        finally:
            process.kill()
    assert process.returncode == 0 and "Interrupted" in messages
    assert checked_km(instance("R4a"), json.loads(output)) > 0


def test_solving_loads_no_database_queue_or_web_library():
    code = "import sys, jitney.cli.solve; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"sqlalchemy", "celery", "fastapi", "httpx", "cupy"} & set(loaded.stdout.split())


def test_the_documented_python_example_runs(monkeypatch, capsys):
    example = (ROOT / "docs/python.md").read_text().split("```")[1].removeprefix("python")
    monkeypatch.chdir(ROOT)
    exec(example)
    assert "vehicles cost" in capsys.readouterr().out

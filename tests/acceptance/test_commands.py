"""The day-to-day commands, as an operator types them."""

import datetime as dt
import json
import re
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from jitney.cli.main import main
from jitney.runtime.children import environment
from jitney.simulation.samples.tables import write_table
from tests.office import DATE, at, carriers, place, trip, van
from tests.running import run_jitney

POINTS = ["--pickup", "{},{}".format(*place(1)), "--dropoff", "{},{}".format(*place(11))]


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs in this process, which saves each command a second of imports."""

    def run(settings, *words, status=0):
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as exit_:
            for name, value in environment(settings).items():
                patch.setenv(name, value)
            patch.setattr(sys, "argv", ["jitney", *map(str, words)])
            main()
        printed = capsys.readouterr()
        assert exit_.value.code == status, printed.err
        return printed

    return run


@pytest.fixture
def files(tmp_path):
    trips = [
        trip("A", "09:00", 1, 21, rider="[red]Rider 1"),
        trip("B", "14:00"),
        trip("C", "17:00"),
    ]
    write_table(tmp_path / "trips.csv", trips)
    write_table(tmp_path / "vehicles.csv", [van("V1"), van("V2", km=-3)])
    return tmp_path / "trips.csv", tmp_path / "vehicles.csv"


def test_a_day_from_import_to_its_last_event(service, command, files):
    def jitney(*words, **options):
        return command(service.settings, *words, **options)

    def plan_after(*words):
        return json.loads(jitney(*words, "--wait", "--json").out)

    assert (
        jitney("import", "vehicles", files[1]).out == "Vehicles: 2 added, 0 changed, 0 unchanged.\n"
    )
    assert f"Trips for {DATE}: 3 added" in jitney("import", "trips", files[0]).out
    plan = plan_after("plan", DATE, "--seconds", 0.1)
    assert (plan["summary"]["served"], plan["summary"]["vehicles"]) == (3, 1)

    plan = plan_after("event", "breakdown", "V1", "--at", f"{DATE}T09:20")
    assert (plan["as_of"], set(carriers(plan).values())) == (at("09:20"), {"V2"})
    assert plan["routes"][0]["stops"][0]["request"] == "A"
    assert plan_after("event", "breakdown", "V1", "--at", f"{DATE}T09:20") == plan
    assert re.search(r"A +transferred +V1 +V2", jitney("show", "changes", DATE).out)

    today = ("--date", DATE, "--at")
    booked = jitney("event", "booking", "N", *POINTS, "--pickup-time", "12:00", *today, "10:30")
    assert "pickup between 11:45 and 12:15" in booked.out
    full = ("event", "booking", *POINTS, "--pickup-time", "12:00", "--seats", 4, *today, "10:31")
    assert "It would fit at" in jitney(*full, status=2).err
    assert "14:45" in jitney("event", "trip_changed", "B", "--pickup-time", "15:00").out
    assert re.search(r"C +removed", jitney("event", "cancellation", "C", "--wait").out)

    hours = ("--shift-start", "6:00", "--shift-end", "20:00", "--seats", 4, "--depot", POINTS[1])
    jitney("event", "vehicle-added", "V3", *hours, "--at", f"{DATE}T10:40")
    assert carriers(plan_after("event", "pin", "B", "V3"))["B"] == "V3"
    plan = plan_after("event", "vehicle-removed", "V3", *today, "10:50")
    assert carriers(plan) == {"A": "V2", "N": "V2", "B": "V2"}

    assert json.loads(jitney("show", "plan", DATE, "--json").out) == plan
    assert "[red]Rider 1" in jitney("show", "trips", DATE).out
    assert "[red]Rider 1" in jitney("show", "route", "V2", "--date", DATE).out
    assert re.search(r"outcome +cancelled", jitney("show", "trip", "C").out)
    assert [v["id"] for v in json.loads(jitney("show", "vehicles", "--json").out)] == ["V1", "V2"]
    assert len(jitney("show", "plans", DATE).out.splitlines()) == 2 + plan["version"]
    (line,) = jitney("show", "events", "--kind", "breakdown", "--json").out.splitlines()
    assert re.search(r"status +done", jitney("show", "job", json.loads(line)["job"]).out)
    assert "failed" not in jitney("show", "jobs").out
    assert jitney("show", "alerts", DATE, "--json").out == "[]\n"


def test_with_no_worker_the_job_is_kept_and_the_user_is_told(settings, command, files):
    command(settings, "import", "vehicles", files[1])
    assert "nothing was stored" in command(settings, "import", "trips", files[0], "--dry-run").out
    assert "no trips are booked" in command(settings, "plan", DATE, status=2).err
    command(settings, "import", "trips", files[0])
    assert "no worker is running" in command(settings, "plan", DATE).err
    assert "jitney up" in command(settings, "plan", DATE, "--wait", status=1).err
    assert command(settings, "show", "jobs").out.count("waiting") == 1


def test_a_first_plan_for_today_warns_that_its_past_counts_as_done(settings, command, files):
    today = dt.datetime.now(settings.zone).date()
    write_table(files[0], [trip("A", "09:00"), replace(trip("B", "09:00"), date=today)])
    command(settings, "import", "vehicles", files[1])
    command(settings, "import", "trips", files[0])
    assert "counts as done" in command(settings, "plan", today).err
    assert "counts as done" not in command(settings, "plan", DATE).err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["plan", "5/1/2027"], "date: must be written like 2027-01-05"),
        (["plan", "--seconds", "nan"], "seconds:"),
        (["event", "breakdown", "V9"], "there is no vehicle 'V9'"),
        (["event", "breakdown", "V1", "--at", "noon"], "--at: must be written like"),
        (["event", "breakdown", "V1", "--lat", "1.3"], "give both lat and lon"),
        (["event", "booking", "--pickup", "here", "--dropoff", "1,2"], "--pickup takes a latitude"),
        (["token", "create", "cab", "--role", "vehicle"], "names a vehicle"),
        (["import", "trips", "missing.csv"], "missing.csv"),
    ],
)
def test_bad_input_exits_2_with_its_cause(settings, command, words, cause):
    assert cause in command(settings, *words, status=2).err


def test_a_token_is_shown_once_listed_and_revoked(settings, command):
    secret = command(settings, "token", "create", "desk", "--role", "dispatcher").out.strip()
    listed = command(settings, "token", "list").out
    assert secret.startswith("jitney_") and "desk" in listed and secret not in listed
    command(settings, "token", "create", "desk", "--role", "read-only", status=2)
    command(settings, "token", "revoke", "desk")
    assert command(settings, "token", "list", "--json").out == "[]\n"


def test_the_demo_tells_its_story_whatever_the_users_settings(tmp_path):
    (tmp_path / "jitney.toml").write_text("no_such_setting = 1")
    own = {"JITNEY_DATABASE_URL": f"postgresql:///x?host={tmp_path}", "JITNEY_CURRENCY": "EUR"}
    story = run_jitney("demo", "--keep", "kept", cwd=tmp_path, env=own).stdout
    assert story.count("150 of 150 trips served") == 2
    assert len(re.findall(r"Forecast in traffic: [89]\d\.\d% of riders on time", story)) == 2
    assert re.search(r"Rider \d+.* T\d+ +V\d+ +[VR]\d+ +\d\d:\d\d", story)
    assert "in SGD" in story and re.search(r"total cost +[\d.]+ +[\d.]+", story)
    assert "<svg" in Path(re.search(r"Open (.*)", story)[1]).read_text()
    again = run_jitney("demo", "--keep", "kept", cwd=tmp_path, status=2)
    assert "not empty" in again.stderr

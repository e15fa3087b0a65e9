"""The walk-through in the docs, and the sample data, do what they say."""

import json
import re
import shlex

import pytest

from jitney.domain.checks import shift_faults, trip_faults
from jitney.readers.trips_and_vehicles import read_day
from jitney.simulation.samples import DEMO_DATE, DEMO_TRIPS, DEMO_VEHICLES, made_up_day
from jitney.simulation.samples.tables import write_table
from tests.running import run_jitney
from tests.support import ROOT
from tests.tables import save


def test_the_walk_through_runs_as_written(service, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    commands = re.findall(r"^jitney (.+)$", (ROOT / "docs/first-plan.md").read_text(), re.M)
    solved, _, dry, stored, planned, sheets = (
        run_jitney(*shlex.split(line), settings=service.settings, cwd=tmp_path) for line in commands
    )
    assert "12 of 12" in solved.stdout and "warning" not in solved.stderr
    assert (tmp_path / "plan.html").exists()
    assert "12 added" in dry.stdout and "12 added" in stored.stdout
    assert "12 of 12" in planned.stdout
    assert "Walking frame" in sheets.stdout


def test_a_misspelt_column_and_a_swapped_row_are_named(tmp_path):
    text = (ROOT / "examples/trips.csv").read_text().replace("wheelchairs", "wheelchiars")
    text = text.replace("1.3372,103.8561", "103.8561,1.3372", 1).replace(",0,1,", ",1,1,")
    words = "solve", save(tmp_path, text), "--iterations", 10, "--json"
    refused = run_jitney(*words, status=2)
    assert re.search(r"row 2 .*swapped", refused.stderr) and not refused.stdout

    done = run_jitney(*words, "--skip-bad-rows")
    assert "ignored column 'wheelchiars'" in done.stderr and "skipped row 2" in done.stderr
    assert json.loads(done.stdout)["summary"]["requests"] == 11


def test_the_demo_day_is_served_with_vehicles_to_spare():
    trips, fleet = read_day(DEMO_TRIPS, DEMO_VEHICLES)
    assert {trip.date for trip in trips.rows} == {DEMO_DATE}
    words = DEMO_TRIPS, "--vehicles", DEMO_VEHICLES, "--iterations", 500, "--threads", 1, "--json"
    done = run_jitney("solve", *words)
    summary = json.loads(done.stdout)["summary"]
    assert summary["served"] == len(trips.rows) and "warning" not in done.stderr
    assert summary["vehicles"] < sum(shift.kind == "owned" for shift in fleet.rows)


@pytest.mark.parametrize("size", [1, 151, 3000])
def test_a_made_up_day_is_sound_and_survives_its_files(tmp_path, size):
    trips, fleet = made_up_day(size, seed=4)
    assert len(trips) == size and (trips, fleet) == made_up_day(size, seed=4)
    assert not any(map(trip_faults, trips)) and not any(map(shift_faults, fleet))
    write_table(tmp_path / "trips.csv", trips)
    write_table(tmp_path / "fleet.csv", fleet)
    loaded = read_day(tmp_path / "trips.csv", tmp_path / "fleet.csv")
    assert [table.rows for table in loaded] == [trips, fleet]

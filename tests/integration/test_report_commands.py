"""`jitney report`, `manifest` and `export`, on the day of tests/small_day.py."""

import csv
import datetime as dt
import io
import json

import openpyxl
import pytest

from jitney.writers.report_files import rows_to_csv
from tests.running import make_settings, run_jitney
from tests.small_day import DATE, FORMULA, MARKUP, km, play_small_day


@pytest.fixture(scope="module")
def jitney(new_database, tmp_path_factory):
    with new_database() as url:
        settings = make_settings(home=tmp_path_factory.mktemp("home"), database_url=url)
        play_small_day(settings)
        yield lambda *words, **options: run_jitney(*words, settings=settings, **options)


def test_a_table_shows_text_as_it_was_typed(jitney):
    lines = jitney("report", "trips", "--columns", "trip_id,rider").stdout.splitlines()
    assert lines[0].split() == ["trip_id", "rider"]
    assert f"W        {MARKUP}" in lines


def test_dates_choose_days_and_the_months_that_they_touch(jitney):
    [month] = json.loads(jitney("report", "monthly-service", "--date", DATE, "--json").stdout)
    assert (month["month"], month["planned_cost"]) == ("2025-03-01", 304.84)
    assert json.loads(jitney("report", "trips", "--from", "2025-03-05", "--json").stdout) == []


def test_a_workbook_has_real_dates_and_numbers_and_no_formula(jitney, tmp_path):
    jitney("report", "trips", "-o", tmp_path / "trips.xlsx")
    header, first, *_ = openpyxl.load_workbook(tmp_path / "trips.xlsx").active.rows
    cells = {name.value: cell for name, cell in zip(header, first, strict=True)}
    assert (cells["rider"].value, cells["rider"].data_type) == (FORMULA, "s")
    assert cells["actual_pickup_at"].value == dt.datetime.combine(DATE, dt.time(8))
    assert cells["estimated_ride_ratio"].value == 1.25


def test_csv_has_no_formula(jitney):
    rows = csv.DictReader(io.StringIO(jitney("report", "trips", "--format", "csv").stdout))
    riders = {row["trip_id"]: row["rider"] for row in rows}
    assert (riders["A"], riders["W"]) == (f"'{FORMULA}", MARKUP)
    written = rows_to_csv(["a"], [["+1"], [" -1"], ["@x"], ["\t=1"], [-1.5]])
    assert written.splitlines()[1:] == ["'+1", "' -1", "'@x", "'\t=1", "-1.5"]


def test_mistakes_are_named(jitney, tmp_path):
    for words, cause in {
        ("report", "plan_cost"): "Did you mean plan_costs?",
        ("report", "trips", "--from", "2025-03-05", "--to", DATE): "is after",
        ("report", "trips", "-o", tmp_path / "no/trips.csv"): "No such file",
        ("manifest", DATE, "--vehicle", "V3"): "these have: R1, V1, V2",
        ("export", "2025-03-05"): "has no plan",
    }.items():
        assert cause in jitney(*words, status=2).stderr


def test_manifests_as_text(jitney):
    done = jitney("manifest")
    rescuer, broken, other = done.stdout.split("\f")
    assert "Plan version 3" in rescuer
    assert f"08:36  Collect at the roadside  W  {MARKUP}" in rescuer
    assert "appointment 08:45; 13 min late; 1 wheelchair, 1 seat" in rescuer
    assert "15 Long Road" in broken
    assert "15 Long Road" not in rescuer
    assert "09:00  Break of 15 min, until 09:15" in other
    assert "Rider N" not in other
    assert "\x1b" not in done.stdout
    assert "1 unserved" in done.stderr


def test_geojson_of_an_earlier_version(jitney):
    text = jitney("export", DATE, "--version", 1).stdout
    features = json.loads(text)["features"]
    lines = [one for one in features if one["geometry"]["type"] == "LineString"]
    assert {one["properties"]["vehicle"]: one["properties"]["distance_km"] for one in lines} == {
        "V1": 80,
        "V2": 50,
    }
    [unserved] = [one for one in features if one["properties"]["kind"] == "unserved"]
    assert unserved["geometry"]["coordinates"] == pytest.approx([km(10).lon, km(10).lat])
    assert "Rider" not in text

"""The options for reading, as they are typed."""

import json
import os
import subprocess
import sys

import pytest

from tests.tables import TRIP, VEHICLE, as_text, save, without

pytestmark = pytest.mark.slow


def solve(folder, *words, **environment):
    command = [sys.executable, "-m", "jitney", "solve", *map(str, words), "--iterations", "5"]
    environment |= {"JITNEY_HOME": str(folder), "JITNEY_TIMEZONE": "Europe/Monaco"}
    done = subprocess.run(
        command, capture_output=True, encoding="utf-8", env=os.environ | environment, cwd=folder
    )
    assert done.returncode == 0, done.stderr
    return done


def test_a_bare_file_with_flags_and_then_without(tmp_path):
    row = without(TRIP, "id", "date", "pickup_time") | {"Ready": "510", "LOS": "X2"}
    fleet = save(tmp_path, as_text([VEHICLE | {"shift_end": "5:00"}]), "fleet.csv")
    codes = save(tmp_path, "code,meaning\nX2,wheelchair\n", "codes.csv")
    always = (save(tmp_path, as_text([row])), "--vehicles", fleet, "--date", "2027-01-25", "--json")
    flags = [
        "--map",
        "pickup_time=Ready",
        "--time-unit",
        "minutes",
        "--set",
        "vehicles.wheelchairs=1",
    ]
    first = solve(tmp_path, *always, *flags, "--codes", codes, "--save-mapping", "acme")
    again = solve(tmp_path, *always)
    plan = json.loads(again.stdout)
    assert plan["routes"] == json.loads(first.stdout)["routes"] and not plan["unserved"]
    assert "2027-01-25T08:" in again.stdout
    kinds = [line.partition(":")[0] for line in again.stderr.splitlines() if ".csv" in line]
    assert kinds == ["note"] * (len(kinds) - 1) + ["warning"]


@pytest.mark.parametrize(
    "locale",
    [{"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}, {"PYTHONIOENCODING": "ascii"}],
    ids=["locale", "streams"],
)
def test_any_name_under_an_ascii_locale(tmp_path, locale):
    path = save(tmp_path, as_text([TRIP | {"id": "Té1", "Prénom": "Zoë 李"}]), "é.csv")
    done = solve(tmp_path, path, "--map", "rider=Prénom", **locale)
    assert "Té1" in done.stdout and "é.csv" in done.stderr

"""A short `make chaos`, and proof that its checks can fail."""

import re
import subprocess
import sys

import pytest
from sqlalchemy import text

from ops.chaos.disk import may_mount
from ops.chaos.faults import FAULTS
from ops.chaos.reckoning import reckon
from ops.chaos.rig import WITNESS
from ops.chaos.run import History
from tests.filled import fill
from tests.office import DATE, Office, place, trip, van
from tests.support import ROOT


@pytest.fixture
def chaos(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))

    def run(options):
        # How fast it recovers is for the full run to judge, on an idle machine.
        command = [sys.executable, "-m", "ops.chaos", "--within-seconds=600"]
        command += ["--lease-seconds=2", *options.split()]
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
        counts = {name: int(n) for name, n in re.findall(r"(?m)^ *(\w.*?)  +(\d+)$", done.stdout)}
        assert counts, done.stderr
        return done, counts

    return run


def test_nothing_is_lost_under_one_fault_of_every_kind(chaos):
    kinds = [name for name in FAULTS if name != "disk_full"]
    done, counts = chaos(f"--faults {len(kinds)} --events 150 --only {' '.join(kinds)}")
    assert done.returncode == 0, done.stdout
    assert [counts[name.replace("_", " ")] for name in kinds] == [1] * len(kinds)
    assert counts["events accepted"] >= 150
    assert counts["undo"] and counts["vehicle_off"]


def test_nothing_is_lost_on_a_full_disk(chaos):
    if not may_mount():
        pytest.skip("needs the right to a mount namespace of its own")
    done, counts = chaos("--only disk_full --faults 1 --events 10")
    assert (done.returncode, counts["disk full"]) == (0, 1), done.stdout


def test_the_run_fails_without_the_attempt_token(chaos):
    done, counts = chaos("--without token --only worker_frozen --faults 2 --events 10")
    assert done.returncode == 1
    assert counts["effects doubled"], done.stdout


def test_the_run_fails_without_the_sweeper(chaos):
    options = "--only worker_tree_killed --faults 1 --events 10 --patience-seconds 10"
    done, counts = chaos(f"--without sweeper {options}")
    assert done.returncode == 1
    assert counts["events lost"], done.stdout
    assert "for the open jobs to end" in done.stdout


def test_the_count_knows_a_suspension_that_began_under_a_closure(settings, engine):
    office = Office(settings)
    office.planned([trip("A", "09:00", rider="Ann"), trip("B", "14:00", 3, 7)], [van("V1")])
    dates = {"from": str(DATE), "until": str(DATE)}
    closure = office.send("closure", "06:00", place="{},{}".format(*place(1)), **dates)
    office.send("suspension", "06:01", rider="Ann", **dates)
    office.send("undo", event=closure["event"]["id"])
    office.work()
    with engine.begin() as conn:
        conn.exec_driver_sql(WITNESS.read_text())
        assert not any(reckon(conn, settings, History()).values())
        wrongly = "status = 'suspended', revision = default"
        conn.execute(text(f"update requests set {wrongly} where id = 'B'"))
        assert reckon(conn, settings, History())["events lost"]


def test_the_count_finds_a_spoiled_plan_and_a_missing_rider(settings, engine):
    fill(settings)
    with engine.begin() as conn:
        conn.exec_driver_sql(WITNESS.read_text())
        assert not any(reckon(conn, settings, History()).values())
        conn.execute(text("set local session_replication_role = replica"))  # no triggers
        conn.execute(
            text("update stops set start_at = start_at - interval '1 h' where sequence = 2")
        )
        conn.execute(text("delete from unserved"))
        conn.execute(text("update service_days set current_plan_id = 1"))
        found = {name for name, breaches in reckon(conn, settings, History()).items() if breaches}
    assert found == {
        "plans that fail the audit",
        "riders vanished",
        "days without one current plan",
    }

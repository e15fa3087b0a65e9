"""A seeded day of mixed events, and that its audit can fail."""

import json
from dataclasses import replace

import pytest

from jitney.days.from_store import load_day
from jitney.domain.problem import Window
from jitney.simulation.rehearsal.inspection import inspect_version, moved_promises
from jitney.store.days import get_day
from tests.office import DATE, Office, trip, van
from tests.running import run_jitney


def test_a_short_day_against_the_real_stack_has_no_violation():
    words = ("simulate", "--seed", 3, "--trips", 40, "--events", 30, "--json")
    result = json.loads(run_jitney(*words).stdout)
    assert result["violations"] == []
    assert len(result["accepted"]) >= 5 and result["plans_audited"] >= 10


@pytest.fixture
def states(settings):
    """The day after V1 has carried A, and after it has then broken down with B still to come."""
    office = Office(settings)
    office.planned([trip("A", "09:00"), trip("B", "14:00")], [van("V1"), van("V2", km=-3)])
    found = []
    for kind, time, more in (("delay", "10:00", {"minutes": 1}), ("breakdown", "11:00", {})):
        office.send(kind, time, vehicle="V1", **more)
        office.work()
        with office.service.engine.connect() as conn:
            found.append(load_day(conn, settings, get_day(conn, DATE)))
    return found


def test_spoiled_versions_are_caught(states):
    before, after = states

    def findings(plan):
        return " ".join(inspect_version(after, replace(after.current, plan=plan), before.current))

    plan = after.current.plan
    broken, rescuer = plan.routes
    assert findings(plan) == ""
    assert "vanished" in findings(replace(plan, routes=(broken,)))
    assert "while broken down" in findings(before.current.plan)
    stops = tuple(stop._replace(start_ms=stop.start_ms + 1000) for stop in broken.stops)
    assert "was past, and changed" in findings(
        replace(plan, routes=(replace(broken, stops=stops), rescuer))
    )

    moved = replace(after.snapshot, promises={**after.snapshot.promises, "B": Window(0, 1)})
    assert list(moved_promises(before, after)) == []
    assert len(list(moved_promises(before, replace(after, snapshot=moved)))) == 1

import datetime as dt
from dataclasses import replace

import pytest
from sqlalchemy import text

from jitney.admin.erasure import Erased, Whose, erase_details
from jitney.domain.errors import InputError
from jitney.intake.imports import import_trips
from jitney.jobs.connections import Service
from tests.filled import DATE, SENDER, STANDING_ORDER, TRIPS, contents, fill, loaded

THEIRS = TRIPS[0]  # from home


@pytest.fixture(autouse=True)
def _filled(settings):
    fill(settings)


@pytest.fixture
def erase(engine, settings):
    def run(**whose):
        with engine.begin() as conn:
            return erase_details(conn, Whose(**whose), settings.zone, "test")

    return run


def everything(engine):
    return str([contents(engine), contents(engine, "reporting")])


def test_a_rider_is_gone_from_every_table_and_the_costs_stay(engine, jitney):
    traces = [THEIRS.rider, THEIRS.pickup_address, *map(str, THEIRS.pickup)]
    assert all(trace in everything(engine) for trace in traces)
    before = contents(engine, "reporting")

    assert "Pass --yes" in jitney("erase", THEIRS.rider, input="", status=2).stderr
    assert contents(engine, "reporting") == before
    jitney("erase", THEIRS.rider.upper(), "--yes")

    left = everything(engine)
    assert [trace for trace in traces if trace in left] == []
    assert TRIPS[5].rider in left
    after = contents(engine, "reporting")
    for view in ("plan_costs", "daily_service", "vehicle_days"):
        assert after[view] == before[view] != []


def test_events_and_jobs_never_hold_a_riders_details(engine):
    logged = str([contents(engine)[table] for table in ("events", "jobs")])
    details = [(trip.rider, trip.pickup_address, trip.notes, trip.pickup.lat) for trip in TRIPS]
    assert [one for row in details for one in row if one and str(one) in logged] == []


@pytest.mark.parametrize("days", [None, frozenset({0})], ids=["trip", "standing order"])
def test_a_trip_still_to_be_driven_keeps_its_details(engine, settings, erase, days):
    ahead = replace(THEIRS, id="ahead", date=dt.date(2090, 1, 2), days=days)
    import_trips(Service(settings), loaded([ahead]), SENDER)
    with pytest.raises(InputError, match=r"still to be driven: .* ahead"):
        erase(rider=THEIRS.rider)
    assert erase(rider=THEIRS.rider, before=dt.date(2026, 1, 1)).trips > 1
    with engine.connect() as conn:
        named = "select id from requests where rider = :rider union select id from standing_orders"
        found = conn.scalars(text(f"{named} where rider = :rider"), {"rider": THEIRS.rider})
        assert list(found) == ["ahead"]


def test_a_date_alone_erases_every_rider_before_it(engine, erase):
    assert erase(before=DATE) == Erased(0, 0)
    assert erase(before=STANDING_ORDER.until + dt.timedelta(1)).standing_orders == 1
    assert "Rider " not in everything(engine)

"""Python's zone data decides local time in the views, whatever the server's own data says."""

import datetime as dt
import pickle
from importlib import resources

import pytest
from sqlalchemy import text

from jitney.domain.zones import offset_changes, zone_named
from jitney.jobs.rezoning import follow_zone_data
from jitney.store.migrate import migrate
from jitney.store.reader import run_query
from jitney.store.zones import teach_zones
from tests.office import Office, trip, van

ALL_ZONES = resources.files("tzdata").joinpath("zones").read_text().split()
WINTER = dt.date(2027, 1, 12)
FORGET = """
    CREATE OR REPLACE FUNCTION reporting_private.local_time(instant timestamptz, zone text)
    RETURNS timestamp LANGUAGE sql AS 'SELECT instant AT TIME ZONE ''UTC''';
    COMMENT ON FUNCTION reporting_private.local_time IS NULL
"""


def test_zones_come_from_the_package_and_not_from_the_machine():
    """British Columbia stopped changing its clocks in 2026, which older data does not know."""
    zone = zone_named("America/Vancouver")
    assert dt.datetime.combine(WINTER, dt.time(9), zone).utcoffset() == dt.timedelta(hours=-7)
    assert pickle.loads(pickle.dumps(zone)) is zone


@pytest.mark.parametrize("name", ["America/Vancouver", "US/Eastern"])
def test_a_view_shows_the_time_that_was_booked(settings, engine, name):
    office = Office(settings.model_copy(update={"timezone": name}))
    office.planned([trip("A", "09:00", date=WINTER)], [van("V1")], WINTER)
    booked = [(dt.datetime.combine(WINTER, dt.time(9)),)]
    query = "SELECT requested_pickup_at FROM reporting.trips"
    assert run_query(engine, query, 30, name).rows == booked
    ((now,),) = run_query(engine, "SELECT localtimestamp", 30, name).rows
    assert abs(now - dt.datetime.now(zone_named(name)).replace(tzinfo=None)).total_seconds() < 600

    with engine.begin() as conn:  # as an earlier release, or other zone data, left it
        conn.exec_driver_sql(FORGET)
    migrate(engine)
    assert office.sql(query) == booked


def test_a_day_planned_under_older_zone_data_keeps_its_wall_times(settings, engine):
    office = Office(settings.model_copy(update={"timezone": "Etc/GMT+8"}))  # as Vancouver was
    trips = [trip("A", "09:00", date=WINTER), trip("B", "14:00", date=WINTER)]
    office.planned(trips, [van("V1")], WINTER)
    query = "SELECT requested_pickup_at, promised_from, estimated_pickup_at FROM reporting.trips"
    told = sorted(office.sql(query))
    with engine.begin() as conn:  # the second change drops this process's copy of the day
        conn.exec_driver_sql("UPDATE service_days SET timezone = 'America/Vancouver', erasures = 1")
    migrate(engine)
    assert sorted(office.sql(query)) != told
    for _ in range(2):
        follow_zone_data(office.service, WINTER)
        assert office.plan(WINTER)["version"] == 2
    assert sorted(office.sql(query)) == told


def test_every_zone_reads_as_in_python(engine):
    start, end = (dt.datetime(year, 1, 1, 12, tzinfo=dt.UTC) for year in (2024, 2030))
    spread = [start + dt.timedelta(days) for days in range(0, (end - start).days, 45)]
    spread += [start.replace(year=1990), start.replace(year=2199, month=7)]
    cases = []
    for name in ALL_ZONES:
        edges = [at for at, _ in offset_changes(name) if start < at < end]
        cases += [(name, at) for at in spread + edges + [e - dt.timedelta(0, 1) for e in edges]]
    query = text(
        "SELECT reporting_private.local_time(at, zone)"
        " FROM unnest(CAST(:zones AS text[]), CAST(:at AS timestamptz[])) t (zone, at)"
    )
    with engine.begin() as conn:
        teach_zones(conn, ALL_ZONES)
        conn.exec_driver_sql("SET LOCAL jit = off")
        zones, instants = map(list, zip(*cases, strict=True))
        found = conn.scalars(query, {"zones": zones, "at": instants}).all()
    wanted = [at.astimezone(zone_named(name)).replace(tzinfo=None) for name, at in cases]
    assert [case for case, a, b in zip(cases, found, wanted, strict=True) if a != b] == []


def test_no_view_asks_the_server_about_a_zone(engine):
    query = """
        SELECT viewname FROM pg_views WHERE schemaname LIKE 'reporting%' AND
            replace(definition, 'AT TIME ZONE ''UTC''', '') ~* 'at time zone|timezone\\(|at local'
    """
    with engine.connect() as conn:
        assert conn.scalars(text(query)).all() == []

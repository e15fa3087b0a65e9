"""A map that is loaded under a day which is already planned."""

import datetime as dt

import pytest
from sqlalchemy import text

from jitney.days.from_store import load_day
from jitney.domain.bookings import Trip, VehicleShift
from jitney.embedded.road_server import own_roads
from jitney.store.days import get_day
from tests.small_day import Desk, clock
from tests.streets import corner, village_home

DATE = dt.date(2025, 5, 4)
TRIPS = [
    Trip("OUT", DATE, corner(1, 0.5), corner(6, -40), clock("08:00")),
    Trip("NEAR", DATE, corner(0, 0.5), corner(7, 6.5), clock("10:00")),
]
FLEET = [VehicleShift(f"V{n}", corner(0, 0), clock("07:00"), clock("12:00"), 4) for n in (1, 2)]


@pytest.fixture
def desk(settings, tmp_path):
    desk = Desk(settings.model_copy(update={"home": tmp_path}), DATE)
    desk.load(TRIPS, FLEET)
    with own_roads():
        yield desk


def read(desk):
    with desk.service.engine.connect() as conn:
        return load_day(conn, desk.service.settings, get_day(conn, DATE))


def estimated(desk):
    with desk.service.engine.connect() as conn:
        return conn.scalar(text("SELECT bool_or(road_estimates) FROM reporting.plan_costs"))


def test_a_map_that_lacks_a_promised_stop_strands_nobody(desk, tmp_path, tmp_path_factory):
    desk.plan()
    (route,) = read(desk).current.plan.routes
    pickup = next(stop for stop in route.stops if stop.request == "OUT")
    village_home(tmp_path, tmp_path_factory)
    at = read(desk).day.clock.to_instant(pickup.depart_ms) + dt.timedelta(minutes=10)
    desk.report("breakdown", at, vehicle=route.vehicle)
    current = read(desk).current
    delivered = [stop.request for _, stop in current.plan.stops() if stop.kind == "dropoff"]
    assert (current.version, sorted(delivered)) == (2, ["NEAR", "OUT"])
    assert estimated(desk)


def test_a_day_planned_on_the_map_never_leaves_it(desk, tmp_path, tmp_path_factory):
    village_home(tmp_path, tmp_path_factory)
    desk.plan()
    desk.report("replan", "07:00")
    current = read(desk).current
    assert [entry[:2] for entry in current.plan.unserved] == [("OUT", "unreachable")]
    assert (current.version, estimated(desk)) == (2, False)


def test_ride_limits_follow_the_map_in_a_process_that_has_read_the_day(
    desk, tmp_path, tmp_path_factory
):
    desk.plan()
    straight = read(desk).snapshot.requests["NEAR"]
    village_home(tmp_path, tmp_path_factory)
    assert read(desk).snapshot.requests["NEAR"].max_ride_ms > straight.max_ride_ms

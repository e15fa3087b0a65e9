"""An operator's rows become windows, limits and shifts."""

import datetime as dt
import math
from zoneinfo import ZoneInfo

import pytest

from jitney.domain.bookings import Rules
from jitney.domain.calendar import service_date_of, service_day_trips, trips_on
from jitney.domain.clock import Clock
from jitney.domain.day_problem import build_request, build_shift, build_shifts
from jitney.domain.day_warnings import day_warnings, is_return_of
from jitney.domain.errors import InputError
from jitney.domain.problem import HOUR_MS, LATEST_MS, MINUTE_MS, Break, Window
from jitney.domain.travel import Leg, Plane
from tests.scenes import CLOCK, TUESDAY, at, day, trip, vehicle

NEW_YORK = ZoneInfo("America/New_York")
SPRING, AUTUMN = dt.date(2027, 3, 14), dt.date(2027, 11, 7)
WEDNESDAY = TUESDAY + dt.timedelta(days=1)


def request_of(booking, clock=CLOCK, **rules):
    return day([booking], [], Rules(**rules), clock).requests[0]


def test_pick_up_at_has_a_window_either_side_and_a_free_arrival():
    request = request_of(trip("A", 0, 10, "08:00"))
    assert request.pickup.window == (at("07:45"), at("08:15"))
    assert request.dropoff.window == Window()
    assert request.max_ride_ms == (20 + 2 * 10) * MINUTE_MS


def test_arrive_by_has_a_window_before_the_appointment_and_a_free_pickup():
    request = request_of(trip("A", 0, 10, by="09:00", max_ride_min=25))
    assert request.pickup.window == Window()
    assert request.dropoff.window == (at("08:30"), at("09:00"))
    assert request.max_ride_ms == 25 * MINUTE_MS


def test_both_times_apply_together():
    request = request_of(trip("A", 0, 10, "08:30", by="09:00"))
    assert request.pickup.window == (at("08:15"), at("08:45"))
    assert request.dropoff.window == (at("08:30"), at("09:00"))


def test_a_pickup_long_before_the_appointment_arrives_early_rather_than_never():
    request = request_of(trip("A", 0, 10, "07:00", by="10:00"))
    assert request.dropoff.window == Window(latest_ms=at("10:00"))


def test_an_appointment_after_midnight_follows_its_pickup():
    assert request_of(trip("A", 0, 10, "23:50", by="00:20")).dropoff.window[1] == at("24:20")


@pytest.mark.parametrize(
    ("fields", "minutes"),
    [
        ({}, 3),
        ({"boarding_min": 8}, 8),
        ({"boarding_min": 0}, 0),
        ({"wheelchairs": 1}, 4),
        ({"wheelchairs": 1, "boarding_min": 0}, 0),
    ],
)
def test_a_boarding_time_replaces_the_default(fields, minutes):
    request = request_of(trip("A", 0, 10, "08:00", **fields), boarding_min=3)
    assert request.pickup.service_ms == request.dropoff.service_ms == minutes * MINUTE_MS


@pytest.mark.parametrize("factor", [0, 2])
def test_a_trip_with_no_road_is_still_a_request(factor):
    request = build_request(
        CLOCK, trip("A", 0, 10, "08:00"), Rules(ride_factor=factor), Leg(math.inf, math.inf)
    )
    assert 0 < request.max_ride_ms < LATEST_MS


def test_an_id_used_twice_is_refused():
    with pytest.raises(InputError, match="trip A: the id is used twice"):
        day([trip("A", 0, 1, "08:00"), trip("A", 0, 1, "09:00")], [])


def test_a_standing_order_runs_on_its_weekdays_from_its_date_until_its_end():
    order = trip("S", 0, 1, "09:00", days=frozenset({1, 3}), until=dt.date(2027, 1, 12))
    dates = [dt.date(2026, 12, 28) + dt.timedelta(days=n) for n in range(28)]
    runs = [made for date in dates for made in trips_on(date, [order])]
    assert [made.date.day for made in runs] == [5, 7, 12]
    assert all(made.days is None and made.until is None for made in runs)


def test_a_single_booking_replaces_that_day_of_its_standing_order():
    order, moved = trip("S", 0, 1, "09:00", days=frozenset({1})), trip("S", 0, 1, "11:00")
    assert trips_on(TUESDAY, [moved, order]) == trips_on(TUESDAY, [order, moved]) == [moved]


def test_shifts_follow_the_weekday_and_keep_their_ids():
    rows = [
        vehicle("V1", "07:00", "12:00", days=frozenset({0})),
        vehicle("V1", "08:00", "11:00", days=frozenset({1})),
        vehicle("V1", "16:00", "20:00", kind="rental"),
    ]
    shifts = build_shifts(CLOCK, rows)
    assert [(s.id, s.vehicle, s.rental) for s in shifts] == [
        ("V1@08:00", "V1", False),
        ("V1@16:00", "V1", True),
    ]
    assert build_shifts(CLOCK, rows[2:])[0] == shifts[1]


def test_overlapping_shifts_of_one_vehicle_are_refused():
    with pytest.raises(InputError, match="vehicle V1: shifts V1@08:00 and V1@10:00 overlap"):
        build_shifts(CLOCK, [vehicle("V1", "08:00", "11:00"), vehicle("V1", "10:00", "14:00")])


@pytest.mark.parametrize(("end", "expected"), [("02:00", "26:00"), ("20:00", "44:00")])
def test_a_shift_that_ends_at_or_before_its_start_ends_next_day(end, expected):
    assert build_shift(CLOCK, vehicle("V1", "20:00", end)).window == (at("20:00"), at(expected))


@pytest.mark.parametrize(
    ("hours", "asked", "window"),
    [
        (("08:00", "17:00"), ("12:00", "12:30"), ("12:00", "12:30")),
        (("20:00", "04:00"), ("00:30", "01:30"), ("24:30", "25:30")),
        (("20:00", "04:00"), ("23:30", "00:30"), ("23:30", "24:30")),
        (("12:30", "20:00"), ("12:00", "13:00"), ("12:30", "13:00")),
        (("08:00", "13:00"), ("12:00", "14:00"), ("12:00", "12:30")),
        (("08:00", "17:00"), ("12:00", None), ("12:00", "16:30")),
        (("08:00", "17:30"), (None, None), ("11:00", "14:00")),
        (("08:00", "11:00"), ("12:00", "13:00"), None),
        (("16:00", "20:00"), ("12:00", "13:00"), None),
    ],
)
def test_a_break_lies_within_its_shift(hours, asked, window):
    rest = build_shift(CLOCK, vehicle("V1", *hours, rest=(30, *asked))).rest
    assert rest == (window and Break(Window(*map(at, window)), 30 * MINUTE_MS))


def test_the_small_hours_belong_to_the_night_shift_that_covers_them():
    night = [vehicle("V1", "20:00", "02:00")]
    late, later = trip("A", 0, 1, "23:00"), trip("B", 0, 1, "00:05", date=WEDNESDAY)
    assert service_date_of(later, night) == TUESDAY
    assert service_day_trips(TUESDAY, [late, later], night) == [late, later]
    assert service_day_trips(WEDNESDAY, [late, later], night) == []
    assert request_of(later).pickup.window == (at("23:50"), at("24:20"))
    # With a vehicle of its own on the road, the new day keeps its trips.
    assert service_date_of(later, [*night, vehicle("V2", "00:00", "09:00")]) == WEDNESDAY


@pytest.mark.parametrize("change", [SPRING, AUTUMN])
@pytest.mark.parametrize("weeks", [-1, 0, 1])
def test_a_weekly_trip_stays_at_nine_across_a_clock_change(change, weeks):
    order = trip("S", 0, 1, "09:00", days=frozenset({6}))
    clock = Clock(change + dt.timedelta(weeks=weeks), NEW_YORK)
    [made] = trips_on(clock.service_date, [order])
    window = request_of(made, clock).pickup.window
    assert [f"{clock.to_instant(ms):%H:%M}" for ms in window] == ["08:45", "09:15"]


@pytest.mark.parametrize(
    ("date", "time", "planned", "said"),
    [
        (SPRING, "02:30", "2027-03-14T03:30:00-04:00", "skip 02:30; 03:30 is planned"),
        (AUTUMN, "01:30", "2027-11-07T01:30:00-04:00", "repeat 01:30; the first (EDT)"),
    ],
)
def test_a_missing_or_repeated_time_is_resolved_and_reported(date, time, planned, said):
    clock, booking = Clock(date, NEW_YORK), trip("A", 0, 1, time, date=date)
    window = request_of(booking, clock, pickup_window_min=0).pickup.window
    assert clock.to_instant(window.earliest_ms).isoformat() == planned
    [warning] = day_warnings(clock, [booking], Plane())
    assert said in warning.detail


@pytest.mark.parametrize(("date", "hours"), [(SPRING, 7), (AUTUMN, 9)])
def test_a_night_shift_lasts_the_hours_that_really_pass(date, hours):
    eve = Clock(date - dt.timedelta(days=1), NEW_YORK)
    opens, closes = build_shift(eve, vehicle("V1", "22:00", "06:00")).window
    assert closes - opens == hours * HOUR_MS


@pytest.mark.parametrize(
    ("back", "conflicts"), [("09:45", True), ("08:00", True), ("11:00", False)]
)
def test_a_return_before_its_outward_leg_is_reported(back, conflicts):
    out = trip("OUT", 0, 10, by="10:00", rider="Rider 017")
    home = trip("BACK", 10, 0, back, rider="rider  017")
    other = trip("OTHER", 10, 0, "09:45", rider="Rider 018")
    found = day_warnings(CLOCK, [home, other, out], Plane())
    assert [(w.kind, w.trips) for w in found] == [
        ("return_before_outward", ("OUT", "BACK"))
    ] * conflicts
    assert is_return_of(home, out) and not is_return_of(other, out)


def test_one_rider_on_two_trips_at_once_is_reported_but_unnamed_riders_are_not():
    trips = [
        trip("A", 0, 20, "09:00", rider="Rider 017"),
        trip("B", 5, 9, "09:10", rider="Rider 017"),
    ]
    trips += [trip("C", 0, 20, "09:00"), trip("D", 0, 20, "09:00")]
    found = day_warnings(CLOCK, trips, Plane())
    assert [(w.kind, w.trips) for w in found] == [("overlapping_trips", ("A", "B"))]

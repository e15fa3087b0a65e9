"""Standing orders, the small hours, the size limit, and the copy of a day that a process keeps."""

import dataclasses
import datetime as dt

import pytest

from jitney.days import trip_days
from jitney.days.filing import save_trips
from jitney.days.from_store import load_day, to_stored
from jitney.days.trip_days import open_day
from jitney.domain.bookings import EVERY_DAY, Trip, VehicleShift
from jitney.domain.errors import InputError
from jitney.domain.events import Cancellation
from jitney.domain.travel import Place
from jitney.store.events import append_event
from jitney.store.fleet import upsert_vehicles
from jitney.store.trips import load_bookings, set_status
from tests.stored import DATE, ZONE, at

HOME, CLINIC = Place(1.30, 103.80), Place(1.32, 103.83)
NEXT = DATE + dt.timedelta(days=1)
NIGHT = VehicleShift("N", HOME, dt.time(20), dt.time(2), 8)


def trip(trip_id, date=DATE, hour=9, **changes):
    return Trip(trip_id, date, HOME, CLINIC, dt.time(hour), **changes)


@pytest.fixture
def conn(engine):
    with engine.connect() as conn:
        yield conn


def test_a_standing_order_is_expanded_once_and_stays_cancelled(conn):
    save_trips(conn, [trip("S", days=EVERY_DAY, rider="Rider 001")], ZONE)
    open_day(conn, NEXT, ZONE)
    set_status(conn, NEXT, "S", "cancelled")
    open_day(conn, NEXT, ZONE)
    (booking,) = load_bookings(conn, NEXT).values()
    assert (booking.trip, booking.status) == (trip("S", NEXT, rider="Rider 001"), "cancelled")


def test_an_edited_standing_order_reaches_the_days_already_open(conn):
    save_trips(conn, [trip("S", days=EVERY_DAY)], ZONE)
    for date in (DATE, NEXT):
        open_day(conn, date, ZONE)
    first, second = save_trips(conn, [trip("S", hour=10, days=EVERY_DAY, until=DATE)], ZONE).days
    assert [(a.trip, b.trip) for a, b in first.derived] == [(trip("S"), trip("S", hour=10))]
    assert [(b.trip, b.status) for _, b in second.derived] == [(trip("S", NEXT), "cancelled")]
    assert load_bookings(conn, NEXT)["S"].status == "cancelled"


def test_a_single_booking_overrules_its_standing_order(conn):
    save_trips(conn, [trip("S", days=EVERY_DAY), trip("S", NEXT, hour=14)], ZONE)
    save_trips(conn, [trip("S", hour=10, days=EVERY_DAY)], ZONE)
    open_day(conn, NEXT, ZONE)
    assert load_bookings(conn, NEXT)["S"].trip.pickup_time == dt.time(14)


@pytest.mark.parametrize("fleet_first", [True, False])
def test_the_small_hours_go_with_the_night_shift_whichever_is_imported_first(conn, fleet_first):
    trips = [trip("late", NEXT, hour=1), trip("evening", NEXT, hour=21)]
    if fleet_first:
        upsert_vehicles(conn, [NIGHT])
    save_trips(conn, trips, ZONE)
    upsert_vehicles(conn, [NIGHT])
    open_day(conn, DATE, ZONE)
    assert [[b.trip for b in load_bookings(conn, d).values()] for d in (DATE, NEXT)] == [
        [one] for one in trips
    ]
    again = save_trips(conn, trips, ZONE).days
    assert [(day.named, day.given) for day in again] == [(["late"], []), (["evening"], [])]


def test_a_trip_moved_out_of_the_night_is_not_left_on_both_days(conn):
    upsert_vehicles(conn, [NIGHT])
    save_trips(conn, [trip("T", NEXT, hour=1)], ZONE)
    save_trips(conn, [trip("T", NEXT, hour=21)], ZONE)
    assert [load_bookings(conn, d)["T"].status for d in (DATE, NEXT)] == ["cancelled", "booked"]


def test_a_day_past_the_supported_size_is_refused(conn, monkeypatch):
    monkeypatch.setattr(trip_days, "MAX_REQUESTS", 2)
    save_trips(conn, [trip("A"), trip("B")], ZONE)
    with pytest.raises(InputError, match="3 trips on 2024-03-05; at most 2"):
        save_trips(conn, [trip("C")], ZONE)


def test_the_kept_copy_follows_the_database_and_forgets_a_rollback(conn, settings):
    def read():
        return load_day(conn, settings, open_day(conn, DATE, ZONE)).snapshot

    save_trips(conn, [trip("A"), trip("B")], ZONE)
    conn.commit()
    before = read()
    save_trips(conn, [dataclasses.replace(trip("A"), seats=3), trip("C")], ZONE)
    event = append_event(conn, to_stored(Cancellation(at(7), "B"), DATE, "test"))
    during = read()
    conn.rollback()
    assert [request.load.seats for request in during.booked.requests] == [3, 1, 1]
    assert during.pending == (Cancellation(at(7), "B", id=event.id),)
    assert (read().booked.requests, read().pending) == (before.booked.requests, ())

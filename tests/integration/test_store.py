"""What the database itself promises: exact plans, history that stays, a feed with no gaps."""

import dataclasses
import datetime as dt
from zoneinfo import ZoneInfo

import pytest
from sqlalchemy import text
from sqlalchemy.exc import IntegrityError

from jitney.days.filing import save_trips
from jitney.domain.bookings import Trip, VehicleShift
from jitney.domain.cost import TERMS
from jitney.domain.plan import Plan, Route, Stop, Unserved
from jitney.domain.travel import Place
from jitney.store import events
from jitney.store.days import lock_day
from jitney.store.fleet import load_fleet, upsert_vehicles
from jitney.store.plans import load_plan, save_changes, save_plan
from jitney.store.trips import (
    load_bookings,
    set_promises,
    set_status,
)
from tests.stored import DATE, ZONE, at

HERE, THERE = Place(1.3000000001, 103.8), Place(1.31, 103.8 + 1 / 30)
RECORD = {
    **{"trigger": "nightly", "audited": True, "currency": "SGD"},
    **dict.fromkeys(("last_event_id", "last_position_id", "requests", "served", "late"), 0),
    **dict.fromkeys(("owned_fleet", "owned_vehicles", "rented_vehicles"), 0),
    **dict.fromkeys(("distance_km", "parking_min", *(f"{t}_cost" for t in (*TERMS, "total"))), 0),
}


def trip(trip_id, date=DATE, **changes):
    return Trip(trip_id, date, HERE, THERE, **{"pickup_time": dt.time(9)} | changes)


def route(vehicle, riders, ms=32_400_001):
    stops = [Stop("start", HERE, -1, -1, -1)]
    stops += [Stop("pickup", HERE, ms, ms, ms, 0.1 + 0.2, 7, rider) for rider in riders]
    stops += [Stop("dropoff", THERE, ms + 1, ms + 2, ms + 3, 1 / 3, 0, r, 2, True) for r in riders]
    stops += [Stop("end", HERE, 90_000_000, 90_000_000, 90_000_000)]
    return Route(f"{vehicle}@08:00", vehicle, tuple(stops), rental=vehicle == "R")


def store(conn, plan, date=DATE, zone=ZONE, **options):
    day = lock_day(conn, date, zone)
    save_trips(conn, [trip(name, date) for name in "ABCDE"], ZONE)
    people = dict.fromkeys("ABCDE", 1)
    return save_plan(
        conn, day, plan, RECORD, previous=load_plan(conn, date), people=people, **options
    )


def note(key=None, **changes):
    fields = {"kind": "replan", "service_date": None, "happened_at": at(9), "sender": "test"}
    return events.NewEvent(**fields | changes, idempotency_key=key)


def test_a_plan_comes_back_exactly_and_equal_times_keep_their_order(engine):
    unserved = (Unserved("E", "fleet_busy", "Tab\t and \\N."), Unserved("D", "too_far", ""))
    plan = Plan((route("V2", "CAB"), route("R", "")), unserved)
    with engine.begin() as conn:
        store(conn, plan)
        conn.execute(text("UPDATE stops SET lat = lat WHERE request_id = 'C'"))  # moves the rows
        assert load_plan(conn, DATE).plan == plan


@pytest.mark.parametrize("date", [dt.date(2024, 3, 10), dt.date(2024, 11, 3)])
def test_times_survive_a_clock_change_and_a_session_in_another_zone(engine, date):
    zone, plan = ZoneInfo("America/New_York"), Plan((route("V1", "A", ms=9_000_000),))
    with engine.begin() as conn:
        conn.execute(text("SET LOCAL TIME ZONE 'Pacific/Chatham'"))
        stored = store(conn, plan, date, zone)
        set_promises(conn, stored.clock, {"A": (5_400_000, 9_000_000)})
    with engine.begin() as conn:
        conn.execute(text("SET LOCAL TIME ZONE 'America/New_York'"))
        assert load_plan(conn, date).plan == plan
        booking = load_bookings(conn, date)["A"]
        promise = booking.promised_from, booking.promised_until
        assert [stored.clock.to_ms(end) for end in promise] == [5_400_000, 9_000_000]
        local = "SELECT DISTINCT requested_pickup_at::time FROM requests"
        assert conn.scalars(text(local)).all() == [dt.time(9)]


def test_a_new_version_stores_only_the_routes_that_changed(engine):
    first = Plan((route("V1", "A"), route("V2", "BC"), route("V3", "D")))
    second = Plan((route("V2", "B"), route("V1", "A"), route("V3", "D")))
    with engine.begin() as conn:
        store(conn, first)
        store(conn, second, revised={"D"})
        stored = conn.scalars(text("SELECT vehicle_id FROM routes ORDER BY id")).all()
        assert stored == ["V1", "V2", "V3", "V2", "V3"]
        assert (load_plan(conn, DATE, 1).plan, load_plan(conn, DATE).plan) == (first, second)


def test_history_cannot_be_changed(engine):
    with engine.begin() as conn:
        stored = store(conn, Plan((route("V1", "A"),), (Unserved("B", "fleet_busy", ""),)))
        change = ("A", "added", None, "V1", None, 0)
        save_changes(conn, lock_day(conn, DATE, ZONE), stored.id, [change])
        events.append_event(conn, note())
    columns = {"events": "kind", "event_feed": "event_id", "plans": "total_cost", "stops": "leg"}
    columns |= {"routes": "rental", "unserved": "reason", "plan_routes": "sequence"}
    for table, column in (columns | {"plan_changes": "kind"}).items():
        value = {"events": "'other'", "routes": "NOT rental"}.get(table, column)
        update, delete = f"UPDATE {table} SET {column} = {value}", f"DELETE FROM {table}"
        for statement in (update, delete, f"TRUNCATE {table} CASCADE"):
            with engine.connect() as conn, pytest.raises(IntegrityError, match="append-only"):
                conn.execute(text(statement))


def test_the_feed_misses_nothing_when_transactions_commit_out_of_order(engine):
    with engine.connect() as slow, engine.connect() as quick, engine.connect() as reader:
        first = events.append_event(slow, note("first"))
        second = events.append_event(quick, note("second"))
        quick.commit()
        (seen,) = events.read_feed(reader)
        slow.commit()
        (later,) = events.read_feed(reader, seen.cursor)
        assert first.id < second.id
        assert (seen.id, later.id) == (second.id, first.id)
        assert events.last_cursor(reader) == later.cursor


def test_a_senders_key_counts_once(engine):
    with engine.begin() as conn:
        first = events.append_event(conn, note("k"))
        assert events.append_event(conn, note("k")) is None
        assert events.append_event(conn, note("k", sender="another")) is not None
        assert events.find_event(conn, "test", "k") == first


def test_positions_are_read_apart_and_only_the_latest(engine):
    with engine.begin() as conn:
        store(conn, Plan((route("V1", "A"),)))
        position = note(kind="position", service_date=DATE, vehicle_id="V1")
        reports = [dataclasses.replace(position, happened_at=at(9, m)) for m in (1, 3, 2)]
        events.append_events(conn, [*reports, note(service_date=DATE, data={"a": 1})])
        assert [event.data for event in events.day_events(conn, DATE)] == [{"a": 1}]
        assert [event.happened_at for event in events.latest_positions(conn, DATE)] == [at(9, 3)]


def test_a_changed_trip_keeps_its_status_and_loses_its_promise_only_if_it_moved(engine):
    with engine.begin() as conn:
        day = lock_day(conn, DATE, ZONE)
        save_trips(conn, [trip(name) for name in "ABC"], ZONE)
        set_promises(conn, day.clock, dict.fromkeys("ABC", (0, 1)))
        set_status(conn, DATE, "B", "cancelled")
        edits = [trip("A", pickup_time=dt.time(10)), trip("B", notes='"a",\tb'), trip("C")]
        (saved,) = save_trips(conn, edits, ZONE).days
        a, b, _ = bookings = load_bookings(conn, DATE).values()
    assert [one.fields for one in saved.given] == [["pickup_time"], ["notes"]]
    assert [booking.trip for booking in bookings] == edits
    assert (a.promised_from, b.promised_from, b.status) == (None, at(0), "cancelled")


def test_a_vehicles_shifts_are_replaced_together(engine):
    early = VehicleShift("V1", HERE, dt.time(8), dt.time(11), 8, days=frozenset({0, 6}))
    late = VehicleShift("V1", HERE, dt.time(16), dt.time(20), 8, 2, 2, 200, 15, dt.time(17))
    other = VehicleShift("V2", THERE, dt.time(8), dt.time(18), 4, kind="rental")
    with engine.begin() as conn:
        assert upsert_vehicles(conn, [early, late, other]).added == ["V1", "V2"]
        assert upsert_vehicles(conn, [late, early]) == ([], [], ["V1"])
        assert upsert_vehicles(conn, [late]) == ([], ["V1"], [])
        assert load_fleet(conn) == [late, other]


def test_a_bulk_write_that_breaks_a_key_stores_nothing(engine):
    with pytest.raises(IntegrityError, match="request_id"), engine.begin() as conn:
        store(conn, Plan((route("V1", "AZ"),)))
    with engine.connect() as conn:
        assert load_plan(conn, DATE) is None

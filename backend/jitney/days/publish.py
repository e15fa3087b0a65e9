"""Make an audited outcome the day's current plan."""

import dataclasses
from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from sqlalchemy import Connection

from jitney.days.from_store import DayState, keep
from jitney.days.road_hints import with_road_hints
from jitney.domain.cost import TERMS, owned_fleet_size, plan_cost
from jitney.domain.day_problem import to_ms
from jitney.domain.forecast import forecast
from jitney.domain.measures import journeys
from jitney.domain.problem import EARLIEST_MS
from jitney.domain.travel import Leg
from jitney.live.snapshot import Outcome
from jitney.settings import Settings
from jitney.store import trips
from jitney.store.events import PLAN_PUBLISHED, SENDER, NewEvent, append_event
from jitney.store.forecasts import model_that_timed, save_forecast
from jitney.store.plans import StoredPlan, save_changes, save_plan
from jitney.travel import used_estimates

_COMPARED = ("served", "late", "owned_vehicles", "rented_vehicles", "distance_km", "total_cost")


def publish(
    conn: Connection,
    settings: Settings,
    state: DayState,
    outcome: Outcome,
    trigger: str,
    *,
    job_id: int | None = None,
    solver: Mapping[str, Any] | None = None,
    more_vehicles: int | None = None,
) -> StoredPlan:
    """Store the next version with its event, promises and changes.

    `state` was read under the day's lock, which is still held, and `outcome` takes in all of its
    events. `solver` adds to the event's account of the search.
    """
    day, bookings = state.day, state.bookings
    revised = set(trips.lacking_limits(conn, day.date))
    expected = forecast(outcome.problem, outcome.plan, outcome.now_ms)
    if expected.falls_short:
        expected = dataclasses.replace(expected, more_vehicles=more_vehicles)
    if state.current and model_that_timed(conn, state.current.id) != expected.model_id:
        revised |= bookings.keys()  # ride limits follow the model
    stored = save_plan(
        conn,
        day,
        with_road_hints(outcome.problem, outcome.plan),
        _record(settings, state, outcome) | {"trigger": trigger, "job_id": job_id},
        previous=state.current,
        people={key: b.trip.seats + b.trip.wheelchairs for key, b in bookings.items()},
        revised=revised,
    )
    save_changes(conn, day, stored.id, outcome.changes if state.current else ())
    save_forecast(conn, stored.id, expected)
    _record_limits(conn, state, revised)
    trips.set_promises(conn, day.clock, outcome.promises)
    trips.clear_promises(conn, day.date, outcome.unpromised)
    event = NewEvent(
        kind=PLAN_PUBLISHED,
        service_date=day.date,
        happened_at=stored.record["created_at"],
        sender=SENDER,
        job_id=job_id,
        plan_id=stored.id,
        data=_account(settings, state, outcome, stored, solver or {})
        | {"expected_on_time": expected.on_time, "speed_model_id": expected.model_id},
    )
    append_event(conn, event)
    keep(settings, dataclasses.replace(state, current=stored))
    return stored


def _record(settings: Settings, state: DayState, outcome: Outcome) -> dict[str, Any]:
    plan, problem = outcome.plan, outcome.problem
    owned_fleet = owned_fleet_size(problem.shifts)
    cost = plan_cost(plan, settings.rates, owned_fleet)
    roadside_min = settings.roadside_wait_min
    rides = journeys(problem, plan, None if roadside_min is None else to_ms(roadside_min))
    served = [ride for ride in rides.values() if ride.dropoff_ms is not None]
    as_of = state.day.clock.to_instant(outcome.now_ms)
    return {
        "as_of": as_of if outcome.now_ms > EARLIEST_MS else None,
        "last_event_id": state.last_event_id,
        "last_position_id": state.last_position_id,
        # An `Outcome` is made only of a plan that has passed the audit.
        "audited": True,
        "requests": len(served) + len(plan.taxis) + len(plan.unserved),
        "served": len(served) + len(plan.taxis),
        "by_taxi": len(plan.taxis),
        "late": sum(ride.lateness_ms > 0 for ride in served),
        "owned_fleet": owned_fleet,
        "owned_vehicles": cost.owned_vehicles,
        "rented_vehicles": cost.rented_vehicles,
        "distance_km": float(cost.distance_km),
        "parking_min": float(cost.parking_min),
        "roadside_wait_min": roadside_min,
        "currency": cost.currency,
        "total_cost": cost.total,
    } | {f"{term}_cost": amount for term, amount in cost.terms.items()}


def _record_limits(conn: Connection, state: DayState, ids: set[str]) -> None:
    booked = state.snapshot.booked
    requests = [request for request in booked.requests if request.id in ids]
    travel = booked.travel.usual
    legs = travel.legs([(r.pickup.place, r.dropoff.place) for r in requests])
    paces = (
        travel.pace(min(r.pickup.window.latest_ms, r.dropoff.window.latest_ms)) for r in requests
    )
    direct = [Leg(ms * pace, km) for (ms, km), pace in zip(legs, paces, strict=True)]
    trips.set_limits(conn, state.day.clock, zip(requests, direct, strict=True))


def _account(
    settings: Settings,
    state: DayState,
    outcome: Outcome,
    stored: StoredPlan,
    solver: Mapping[str, Any],
) -> dict[str, Any]:
    record, before = stored.record, state.current
    taken_id = before.record["last_event_id"] if before else 0
    change = None
    if before:
        change = {name: _plain(record[name] - before.record[name]) for name in _COMPARED}
        change["routes"] = len(set(stored.route_ids) - set(before.route_ids))
        change["trips"] = Counter(one.kind for one in outcome.changes)
    search = {"iterations": outcome.iterations, "seconds": round(outcome.seconds, 3)}
    return {
        "version": stored.version,
        "trigger": record["trigger"],
        "events": [event.id for event in state.live_log if event.id > taken_id],
        "summary": {name: record[name] for name in ("requests", *_COMPARED[:-1], "parking_min")},
        "stranded": list(outcome.stranded),
        "cost": {term: _plain(record[f"{term}_cost"]) for term in (*TERMS, "total")},
        "rates": {k: _plain(v) for k, v in dataclasses.asdict(settings.rates).items()},
        "change": change,
        "solver": {"seed": 0, "budget_seconds": None, "device": outcome.device, **search, **solver},
        "road_estimates": used_estimates(outcome.problem.travel),
    }


def _plain(value: object) -> Any:
    return round(float(value), 6) if isinstance(value, Decimal | float) else value

"""Seeded live days, and events that could befall them."""

import math
from dataclasses import replace

from jitney.domain import events as ev
from jitney.domain.bookings import Rules
from jitney.domain.problem import HOUR_MS, MINUTE_MS, Break, Load, Window
from jitney.domain.travel import Leg, Plane, Travel
from tests.live_days import SEARCH, LiveDay, at, ms, place, problem, shift, trip
from tests.solver_cases import with_costs

QUICK = replace(SEARCH, iterations=30)
RIDER_KINDS = ("pickup", "dropoff")


class Bumpy(Travel):
    """Asymmetric, and a detour can be the quicker way."""

    def leg(self, origin, destination):
        km = math.dist(origin, destination)
        return Leg(km * 60_000 * (1.2 + 0.4 * math.sin(7 * origin.lat + 3 * destination.lon)), km)

    def estimate(self):
        return Plane()


def anywhere(rng):
    # A few addresses are shared, as care homes and clinics are.
    if rng.random() < 0.25:
        return place(rng.choice([-4, 3]), rng.choice([-2, 5]))
    return place(rng.uniform(-10, 10), rng.uniform(-10, 10))


def any_trip(rng, name, from_ms):
    load = Load(0, 1) if rng.random() < 0.2 else Load(rng.choice([1, 1, 2]))
    request = trip(name, anywhere(rng), anywhere(rng), "0:0", ride_min=60, load=load, stop_min=2)
    due_ms = from_ms + rng.randrange(0, 240) * MINUTE_MS
    window = Window(due_ms, due_ms + 30 * MINUTE_MS)
    if rng.random() < 0.3:
        pickup, dropoff = Window(), window
    else:
        pickup, dropoff = window, Window()
    return replace(
        request,
        pickup=request.pickup._replace(window=pickup),
        dropoff=request.dropoff._replace(window=dropoff),
    )


def any_day(rng, *, riders=0, trips=24, costs=False):
    """With `riders`, the trips are those of so many people."""
    lunch = Break(Window(ms("10:30"), ms("11:30")), 20 * MINUTE_MS)
    shifts = [
        shift("A", place(0), ("07:30", "15:00"), wheelchairs=1, rest=lunch),
        shift("B", place(2, 2), ("07:30", "15:00"), max_duration_ms=5 * HOUR_MS),
        shift("C", place(0), ("07:30", "10:00"), wheelchairs=2, name="C-am"),
        shift("C", place(0), ("10:15", "14:00"), wheelchairs=2, name="C-pm"),
        shift("D", place(-3), ("09:00", "16:00"), rest=lunch),
        shift("R", place(0), ("07:00", "17:00"), wheelchairs=1, rental=True),
    ]
    requests = [any_trip(rng, f"T{k}", ms("08:30")) for k in range(trips)]
    if riders:
        requests = [replace(r, rider=f"R{rng.randrange(riders)}") for r in requests]
    travel = Bumpy() if rng.random() < 0.3 else Plane()
    booked = problem(requests, shifts, travel=travel, address_ms=MINUTE_MS)
    if costs:
        day = LiveDay(with_costs(rng, booked), rules=Rules(objective=rng.choice(["fleet", "cost"])))
    else:
        day = LiveDay(booked)
    day.reroute(QUICK)
    return day


def any_event(rng, day, now_ms, *, reports):
    vehicle, name = rng.choice("ABCDR"), rng.choice(sorted(day.snapshot.requests))
    when = at(now_ms)
    orders = [
        ev.Breakdown(when, vehicle),
        ev.BackInService(when, vehicle, rng.choice([None, anywhere(rng)])),
        ev.BackInService(when, rng.choice("ABCDR")),
        ev.Delay(when, vehicle, rng.choice([2, 10, 40])),
        ev.Cancellation(when, name),
        ev.Pin(when, name, vehicle),
        ev.Move(when, name, vehicle),
        ev.Unpin(when, name),
        ev.Replan(when),
    ]
    if any(request.fare for request in day.snapshot.booked.requests):
        sent = rng.choice([name, *(taxi.request for taxi in day.plan.taxis)])
        step = rng.choice([ev.ByTaxi, ev.TaxiOrdered, ev.TaxiDone])
        orders += [
            step(when, rng.choice([name, sent]), rng.choice([None, 20])),
            ev.TaxiOrdered(when, sent),
        ]
        orders += [ev.TaxiTakenBack(when, sent), ev.Move(when, sent, vehicle)]
    if not reports or rng.random() < 0.4:
        return rng.choice(orders)
    near = [
        s for _, s in day.plan.stops() if abs(s.start_ms - now_ms) < 25 * MINUTE_MS and s.request
    ]
    stop = rng.choice(near) if near else None
    name = stop.request if stop and rng.random() < 0.9 else name
    by = vehicle if rng.random() < 0.15 else None
    told = ev.DroppedOff if stop and stop.kind == "dropoff" else ev.PickedUp
    return rng.choice(
        [
            *[told(when, name, by)] * 5,
            ev.NoShow(when, name),
            ev.Position(when, vehicle, anywhere(rng)),
            ev.Position(when, vehicle, stop.place if stop else anywhere(rng)),
            ev.Breakdown(when, vehicle, place=anywhere(rng)),
        ]
    )

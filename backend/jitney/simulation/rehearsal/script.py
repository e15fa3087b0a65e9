"""Make up the next thing that could plausibly happen, as a call to the API."""

import datetime as dt
import random
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from jitney.days.from_store import DayState
from jitney.domain.plan import Route, Stop
from jitney.domain.problem import HOUR_MS, MINUTE_MS

# About a kilometre.
_STRAY_DEGREES = 0.009
_TOLD_LATE, _LATE_CHANCE = ("breakdown", "delay", "cancellation"), 0.25


class Call(NamedTuple):
    kind: str
    method: str
    path: str
    body: dict[str, Any]


class Script:
    """`now_ms` is the fast clock. A report about a stop moves it on to that stop."""

    def __init__(self, state: DayState, rng: random.Random, now_ms: int) -> None:
        self.state, self.rng, self.now_ms = state, rng, now_ms
        self._down: list[str] = []
        self._made = 0

    def next(self, *, in_burst: bool = False) -> Call:
        """In a burst, nothing that edits a trip or the fleet, whose old values are not kept."""
        makers: dict[Callable[[], Call | None], float] = {
            self.position: 10,
            self.stop_report: 20,
            self.cancellation: 8,
            self.no_show: 4,
            self.delay: 7,
            self.breakdown: 2,
            self.back_in_service: 3,
        }
        if not in_burst:
            makers |= {self.booking: 10, self.will_call: 3, self.change: 5, self.new_vehicle: 1}
            makers |= {self.assignment: 6, self.unpin: 1, self.replan: 1}
        while True:
            (make,) = self.rng.choices(list(makers), list(makers.values()))
            if call := make():
                return call
            del makers[make]
            if not makers:
                return self.replan()

    def position(self) -> Call | None:
        drives = [
            (route.vehicle, before, stop)
            for route in self._working()
            for before, stop in pairwise(route.stops)
            if before.depart_ms < self.now_ms < stop.arrive_ms
        ]
        if not drives:
            return None
        vehicle, before, stop = self.rng.choice(drives)
        done = (self.now_ms - before.depart_ms) / (stop.arrive_ms - before.depart_ms)
        place = self.state.snapshot.booked.travel.point_along(before.place, stop.place, done)
        lat, lon = (degrees + self.rng.gauss(0, _STRAY_DEGREES / 3) for degrees in place)
        return self._event("position", vehicle=vehicle, lat=lat, lon=lon)

    def stop_report(self) -> Call | None:
        if not (found := self._next_stop("pickup", "dropoff")):
            return None
        route, stop = found
        kind = "picked_up" if stop.kind == "pickup" else "dropped_off"
        self.now_ms = max(self.now_ms, stop.start_ms + round(self.rng.uniform(-1, 6) * MINUTE_MS))
        return self._event(kind, trip=stop.request, vehicle=route.vehicle)

    def no_show(self) -> Call | None:
        if not (found := self._next_stop("pickup")):
            return None
        self.now_ms = found[1].start_ms
        return self._event("no_show", trip=found[1].request)

    def cancellation(self) -> Call | None:
        trip = self._coming_trip()
        return self._event("cancellation", trip=trip) if trip else None

    def delay(self) -> Call | None:
        vehicle = self._vehicle_out()
        minutes = self.rng.randint(3, 30)
        return self._event("delay", vehicle=vehicle, minutes=minutes) if vehicle else None

    def breakdown(self) -> Call | None:
        if not (vehicle := self._vehicle_out()):
            return None
        self._down.append(vehicle)
        return self._event("breakdown", vehicle=vehicle, cause="simulated")

    def back_in_service(self) -> Call | None:
        return self._event("back_in_service", vehicle=self._down.pop(0)) if self._down else None

    def assignment(self) -> Call | None:
        trip, vehicle = self._coming_trip(), self.rng.choice(self.state.fleet).id
        kind = self.rng.choice(["pin", "move"])
        return self._event(kind, trip=trip, vehicle=vehicle) if trip else None

    def unpin(self) -> Call | None:
        pinned = [event.request_id for event in self.state.log if event.kind == "pin"]
        return self._event("unpin", trip=pinned[-1]) if pinned else None

    def replan(self) -> Call:
        return self._event("replan")

    def booking(self) -> Call:
        wanted = self._instant(self.now_ms + round(self.rng.uniform(0.5, 3) * HOUR_MS))
        which = self.rng.choice(["pickup_time", "appointment_time"])
        return self._new_trip("booking", date=str(wanted.date()), **{which: f"{wanted:%H:%M}"})

    def will_call(self) -> Call:
        return self._new_trip("will_call", will_call=True)

    def change(self) -> Call | None:
        if not (trip_id := self._coming_trip()):
            return None
        trip = self.state.bookings[trip_id].trip
        which = "pickup_time" if trip.pickup_time else "appointment_time"
        asked = dt.datetime.combine(trip.date, getattr(trip, which))
        later = asked + dt.timedelta(minutes=self.rng.choice([-20, 15, 30, 60]))
        edits: list[dict[str, Any]] = [{which: f"{later:%H:%M}"}, {"seats": trip.seats + 1}]
        edit = self.rng.choice(edits)
        return self._call("trip_changed", "PATCH", f"/trips/{trip.date}/{trip_id}", **edit)

    def new_vehicle(self) -> Call:
        like = self.rng.choice(self.state.fleet)
        shift = {"depot_lat": like.depot.lat, "depot_lon": like.depot.lon, "seats": like.seats}
        hours = {"shift_start": str(like.shift_start), "shift_end": str(like.shift_end)}
        path = f"/vehicles/X{self._made}"
        return self._call("vehicle_added", "PUT", path, shifts=[{**shift, **hours}])

    def _new_trip(self, kind: str, **fields: Any) -> Call:
        like = self.rng.choice(list(self.state.bookings.values())).trip
        places = {
            f"{end}_{axis}": degrees + self.rng.uniform(-_STRAY_DEGREES, _STRAY_DEGREES)
            for end in ("pickup", "dropoff")
            for axis, degrees in getattr(like, end)._asdict().items()
        }
        party = {"id": f"N{self._made}", "wheelchairs": like.wheelchairs}
        return self._call(kind, "POST", "/trips", **party, **places, **fields)

    def _event(self, kind: str, **fields: Any) -> Call:
        if kind in _TOLD_LATE and self.rng.random() < _LATE_CHANCE:
            ago_ms = self.rng.randint(MINUTE_MS, 20 * MINUTE_MS)
            fields["at"] = self._instant(self.now_ms - ago_ms).isoformat()
        call = self._call(kind, "POST", "/events", date=str(self.state.day.date), **fields)
        return call._replace(body={"kind": kind, **call.body})

    def _call(self, kind: str, method: str, path: str, **fields: Any) -> Call:
        self._made += 1
        sent = {
            "at": self._instant(self.now_ms).isoformat(),
            "key": f"{self.state.day.date}-{self._made}",
        }
        return Call(kind, method, path, sent | fields)

    def _instant(self, ms: int) -> dt.datetime:
        return self.state.day.clock.to_instant(ms)

    def _working(self) -> list[Route]:
        return [route for route in self.state.snapshot.routes if route.vehicle not in self._down]

    def _vehicle_out(self) -> str | None:
        return self._any(
            [
                route.vehicle
                for route in self._working()
                if route.stops[0].depart_ms < self.now_ms < route.stops[-1].arrive_ms
            ]
        )

    def _coming_trip(self) -> str | None:
        stops = (stop for route in self.state.snapshot.routes for stop in route.stops)
        coming = (s for s in stops if s.kind == "pickup" and s.start_ms > self.now_ms)
        return self._any([stop.request for stop in coming if stop.request])

    def _next_stop(self, *kinds: str) -> tuple[Route, Stop] | None:
        """The soonest such stop, if it is near enough to keep the clock's pace."""
        soon = range(self.now_ms, self.now_ms + 10 * MINUTE_MS)
        stops = ((route, stop) for route in self._working() for stop in route.stops)
        due = [
            (r, s) for r, s in stops if s.kind in kinds and s.start_ms in soon and not s.reported
        ]
        return min(due, key=lambda found: found[1].start_ms, default=None)

    def _any(self, names: Sequence[str]) -> str | None:
        return self.rng.choice(names) if names else None

"""A plan as GeoJSON (RFC 7946): a line per run, a point per stop and per unserved trip."""

from collections.abc import Iterator
from typing import Any

from jitney.domain.clock import Clock
from jitney.domain.day_view import DayView
from jitney.domain.plan import Route
from jitney.domain.problem import MINUTE_MS
from jitney.domain.scenery import CREDIT, CREDIT_URL
from jitney.domain.travel import Place

_Feature = dict[str, Any]


def plan_to_geojson(view: DayView) -> dict[str, Any]:
    clock = view.clock
    if clock is None:
        raise ValueError("a benchmark's plane is not on the globe")
    features = [
        *(_line(view, route, clock) for route in view.plan.routes),
        *(point for route in view.plan.routes for point in _stops(view, route, clock)),
        *(
            _point(
                view.trips[entry.request].pickup,
                kind="unserved",
                trip=entry.request,
                reason=entry.reason,
                detail=entry.detail,
            )
            for entry in view.left_out
        ),
    ]
    return {
        "type": "FeatureCollection",
        "service_date": clock.service_date.isoformat(),
        "version": view.versions[-1].number,
        **({"attribution": f"{CREDIT}, {CREDIT_URL}"} if view.scenery.courses else {}),
        "features": features,
    }


def _line(view: DayView, route: Route, clock: Clock) -> _Feature:
    positions = [_position(Place(*point)) for point in view.scenery.line(route.stops).tolist()]
    return {
        "type": "Feature",
        "geometry": {"type": "LineString", "coordinates": positions},
        "properties": {
            "kind": "route",
            "vehicle": route.vehicle,
            "shift": route.shift,
            "rental": route.rental,
            "start": _time(clock, route.stops[0].depart_ms),
            "end": _time(clock, route.stops[-1].arrive_ms),
            "distance_km": round(route.distance_km, 3),
        },
    }


def _stops(view: DayView, route: Route, clock: Clock) -> Iterator[_Feature]:
    for sequence, stop in enumerate(route.stops):
        card = view.trips.get(stop.request or "")
        yield _point(
            stop.place,
            kind=stop.kind,
            vehicle=route.vehicle,
            shift=route.shift,
            sequence=sequence,
            trip=stop.request,
            leg=stop.leg if card else None,
            start=_time(clock, stop.start_ms),
            reported=stop.reported,
            late_min=round(card.late_ms(stop) / MINUTE_MS, 2) if card else None,
        )


def _point(place: Place, **properties: Any) -> _Feature:
    geometry = {"type": "Point", "coordinates": _position(place)}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _position(place: Place) -> list[float]:
    return [round(place.lon, 6), round(place.lat, 6)]


def _time(clock: Clock, ms: int) -> str:
    return clock.to_instant(ms).isoformat(timespec="seconds")

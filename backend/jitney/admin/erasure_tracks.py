"""Blurs where vehicles were: their stops and reported places give away doors as addresses do."""

import datetime as dt
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    Double,
    Numeric,
    and_,
    cast,
    exists,
    func,
    or_,
    select,
    tuple_,
    union,
    update,
)

from jitney.domain.speeds import KM_PER_DEGREE
from jitney.store.tables import events, requests, routes, shifts, stops, taxis

Degrees = ColumnElement[Any]
# Two decimals are about 1 km.
DECIMALS_KEPT = 2
# A vehicle stops at the kerb, or wherever its receiver thought it was.
_AT_THE_DOOR_DEGREES = 0.1 / KM_PER_DEGREE
_LAT, _LON = (cast(events.c.data[axis].astext, Double) for axis in ("lat", "lon"))
_stop, _trip = stops.c, requests.c


def coarse(degrees: Degrees) -> Degrees:
    return func.round(cast(degrees, Numeric), DECIMALS_KEPT)


def blur_tracks(conn: Connection, trips: ColumnElement[bool], *, everyone: bool) -> None:
    """Call it before the trips are erased. With `everyone`, no trip of their days stays."""
    their_days = select(_trip.service_date).where(trips)
    of_a_trip = (_trip.service_date == routes.c.service_date) & (_trip.id == _stop.request_id)
    on_those_days = routes.c.service_date.in_(their_days)
    blur_stops(conn, on_those_days, exists().where(trips, of_a_trip).correlate(routes, stops))
    own = (taxis.c.service_date == _trip.service_date) & (taxis.c.request_id == _trip.id)
    blurred = {axis: coarse(taxis.c[axis]) for axis in ("lat", "lon")}
    conn.execute(update(taxis).values(blurred).where(trips, own))
    which_stops = [on_those_days, off_base()]
    which_reports: list[ColumnElement[bool]] = [events.c.service_date.in_(their_days)]
    if not everyone:
        # Another rider's stop is at this door too if it is where a vehicle broke down.
        nobodys = or_(_stop.request_id.is_(None), _stop.kind.not_in(["pickup", "dropoff"]))
        which_stops += [
            nobodys | ((_stop.kind == "pickup") & (_stop.leg > 1)),
            _gives_away(trips, routes, _stop.lat, _stop.lon, _stop.kind == "waypoint"),
        ]
        which_reports.append(_gives_away(trips, events, _LAT, _LON, events.c.kind == "position"))
    blur_stops(conn, *which_stops)
    blur_reports(conn, *which_reports)


def breaks_down_at_door(conn: Connection, trips: ColumnElement[bool], since: dt.date) -> bool:
    same_day = (events.c.service_date == _trip.service_date) & (_trip.service_date >= since)
    there = exists().where(trips, same_day, events.c.kind == "breakdown", _at_door(_LAT, _LON))
    return bool(conn.scalar(select(there)))


def off_base() -> ColumnElement[bool]:
    """A stop that is not where a stored shift starts or ends."""
    bases = union(
        select(shifts.c.depot_lat, shifts.c.depot_lon),
        select(shifts.c.end_lat, shifts.c.end_lon).where(shifts.c.end_lat.is_not(None)),
    )
    return tuple_(_stop.lat, _stop.lon).not_in(bases)


def blur_stops(conn: Connection, *which: ColumnElement[bool]) -> None:
    """`which` may name the stop's route, whose index finds a day's stops."""
    blurred = update(stops).values(lat=coarse(_stop.lat), lon=coarse(_stop.lon))
    conn.execute(blurred.where(_stop.route_id == routes.c.id, _fine(_stop.lat, _stop.lon), *which))


def blur_reports(conn: Connection, *which: ColumnElement[bool]) -> None:
    place = func.jsonb_build_object("lat", coarse(_LAT), "lon", coarse(_LON))
    blurred = update(events).values(data=events.c.data.concat(place))
    is_position = events.c.kind == "position"
    for kinds in (is_position, ~is_position):  # each has an index of its own
        conn.execute(blurred.where(kinds, _fine(_LAT, _LON), *which))


def _fine(lat: Degrees, lon: Degrees) -> ColumnElement[bool]:
    return (lat != coarse(lat)) | (lon != coarse(lon))


def _gives_away(
    trips: ColumnElement[bool], of: Any, lat: Degrees, lon: Degrees, passing: ColumnElement[bool]
) -> ColumnElement[bool]:
    """A place at the door, or on the way there. `of` is the table that has its day and vehicle.

    A track with only its last metres missing would point at the door, so it goes for the whole
    square that the door is rounded to.
    """
    sent, call = routes.alias(), stops.alias()
    was_sent = exists().where(
        sent.c.service_date == _trip.service_date,
        sent.c.vehicle_id == of.c.vehicle_id,
        call.c.route_id == sent.c.id,
        call.c.request_id == _trip.id,
    )
    in_square = or_(*((coarse(lat) == coarse(y)) & (coarse(lon) == coarse(x)) for y, x in _doors()))
    on_the_way = and_(passing, in_square, was_sent.correlate_except(sent, call))
    same_day = _trip.service_date == of.c.service_date
    near = exists().where(trips, same_day, _at_door(lat, lon) | on_the_way)
    return near.correlate_except(requests)


def _at_door(lat: Degrees, lon: Degrees) -> ColumnElement[bool]:
    return or_(
        *(
            (func.abs(lat - y) <= _AT_THE_DOOR_DEGREES)
            & (func.abs(lon - x) * func.cosd(y) <= _AT_THE_DOOR_DEGREES)
            for y, x in _doors()
        )
    )


def _doors() -> list[tuple[Degrees, Degrees]]:
    return [(_trip[f"{end}_lat"], _trip[f"{end}_lon"]) for end in ("pickup", "dropoff")]

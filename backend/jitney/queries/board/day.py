"""The parts of the board's day."""

import datetime as dt
import hashlib
from collections.abc import Collection
from typing import Any

from pydantic import Field
from pydantic_core import to_json
from sqlalchemy import Connection

from jitney.domain.units import SYMBOLS, from_km
from jitney.intake.forms import Date, Form, Id
from jitney.queries.board import ground, journal
from jitney.queries.board.attention import attention
from jitney.queries.board.lanes import Lanes
from jitney.queries.driver_lists import driver_list
from jitney.queries.exports import default_date
from jitney.queries.picture import Picture, picture_of
from jitney.queries.search import found_trips
from jitney.queries.spans import list_spans
from jitney.settings import Settings
from jitney.store.forecasts import load_forecast
from jitney.store.jobs import open_jobs

_MOST_LISTED = 50


class Looking(Form):
    """What a board has in view."""

    date: Date | None = None
    # The rows of the timeline.
    first: int = Field(0, ge=0, le=100_000)
    count: int = Field(30, ge=0, le=100)
    # The map's x, y, width and height, in the units of its frame.
    box: str | None = Field(None, max_length=200)
    trip: Id | None = None
    vehicle: Id | None = None
    # The tags of the parts that it has, with commas between them.
    seen: str = Field("", max_length=3000)


def news(conn: Connection, settings: Settings, looking: Looking, caller: dict[str, Any]) -> bytes:
    """JSON: each part's `tags`, and those of the `parts` that the board does not have."""
    date = looking.date or default_date(conn, settings.zone)
    picture = picture_of(conn, settings, date)
    return _changed(_parts(conn, picture, looking) | {"caller": caller}, looking.seen.split(","))


def _changed(parts: dict[str, Any], seen: Collection[str]) -> bytes:
    written = {name: to_json(part) for name, part in parts.items()}
    tags = {
        name: hashlib.blake2b(name.encode() + text, digest_size=6).hexdigest()
        for name, text in written.items()
    }
    new = (to_json(name) + b":" + written[name] for name in written if tags[name] not in seen)
    return b'{"tags":%b,"parts":{%b}}' % (to_json(tags), b",".join(new))


def _parts(conn: Connection, picture: Picture, looking: Looking) -> dict[str, Any]:
    lanes, frame = Lanes(conn, picture), ground.frame_of(picture)
    shown = lanes.order[looking.first : looking.first + looking.count]
    chosen = looking.vehicle if looking.vehicle in lanes.order else None
    trips = found_trips(picture, [looking.trip] if looking.trip else [])
    carrier = chosen or next((trip.vehicle for trip in trips), None)
    drawing = ground.Drawing(picture, frame, [*filter(None, [carrier]), *shown])
    box = ground.four_numbers("box", looking.box) if looking.box else None
    waiting = [key for key, one in picture.bookings.items() if one.trip.awaits_call]
    waiting = [key for key in waiting if picture.bookings[key].status == "booked"]
    taxis = [taxi.request for taxi in picture.plan.taxis if taxi.status != "done"]
    parts: dict[str, Any] = {
        "clock": _clock(conn, picture),
        "head": _head(conn, picture, lanes),
        "ground": ground.ground(picture, frame),
        "fleet": lanes.order,
        "attention": attention(conn, picture, lanes.unseen),
        "will_calls": {
            "count": len(waiting),
            "items": found_trips(picture, waiting[:_MOST_LISTED]),
        },
        "taxis": {"count": len(taxis), "items": found_trips(picture, taxis[:_MOST_LISTED])},
        "spans": [s.sentence for s in list_spans(conn, picture.clock.zone, *[picture.date] * 2)],
        "changes": journal.changes(conn, picture),
        "versions": journal.versions(conn, picture),
        "log": journal.orders(conn, picture),
        "positions": drawing.positions(conn, box),
        "route": carrier and drawing.whole(carrier),
        "trip": next(({"card": t, "log": journal.of_trip(picture, t.id)} for t in trips), None),
        "vehicle": chosen
        and {
            "lane": lanes.lane(chosen),
            "list": driver_list(picture, chosen).model_dump(exclude={"now", "last_event"}),
            "log": journal.of_vehicle(picture, chosen),
        },
    }
    for vehicle in shown:
        parts[f"lane {vehicle}"] = lanes.lane(vehicle)
        parts[f"path {vehicle}"] = drawing.ahead(vehicle)
    return parts


def _clock(conn: Connection, picture: Picture) -> dict[str, Any]:
    now_ms, jobs = picture.now_ms, open_jobs(conn, picture.date)
    waiting = None
    if jobs:
        waiting = "Planning" if jobs[0].kind == "plan" else "Re-routing"
        waiting = "Waiting for a worker" if all(j.status == "waiting" for j in jobs) else waiting
    return {
        "minute": None if now_ms is None else now_ms // 60_000,
        "now": None if now_ms is None else picture.instant(now_ms).replace(second=0),
        "running": picture.is_running,
        "today": dt.datetime.now(picture.clock.zone).date(),
        "waiting": waiting,
        "events": picture.state.log[-1].id if picture.state.log else 0,
    }


def _head(conn: Connection, picture: Picture, lanes: Lanes) -> dict[str, Any]:
    settings, current = picture.settings, picture.state.current
    head = {
        "date": picture.date,
        "zone": picture.clock.zone.key,
        "unit": SYMBOLS[settings.distance_unit],
        "per_km": from_km(1, settings.distance_unit),
        "currency": current.record["currency"] if current else settings.currency,
        "booked": sum(one.status == "booked" for one in picture.bookings.values()),
        "hours": lanes.hours,
        "plan": None,
    }
    if current is None:
        return head
    forecast = load_forecast(conn, current.id)
    figures = ("version", "requests", "served", "late", "rented_vehicles", "distance_km")
    plan = {name: current.record[name] for name in figures} | {
        "vehicles": len(picture.runs),
        "cost": float(current.record["total_cost"]),
        "completed": len({e.request_id for e in picture.standing if e.kind == "dropped_off"}),
        "on_time": forecast.on_time,
        "forecast": forecast.in_words(),
        "falls_short": forecast.falls_short,
    }
    return head | {"plan": plan}

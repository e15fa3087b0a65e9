"""Bring the service's travel times up to date with its drives and reports."""

import datetime as dt
import json
from collections.abc import Callable
from typing import Any

from sqlalchemy import Connection, Engine, RowMapping

from jitney.days.from_store import load_day
from jitney.domain.bookings import Trip
from jitney.domain.speeds import Speeds
from jitney.live.traffic.legs import reported_legs
from jitney.settings import Settings
from jitney.store import drives, speeds
from jitney.store.days import lock_day
from jitney.travel import make_travel
from jitney.travel.speeds.choice import given_speeds
from jitney.travel.speeds.learning import Learned, learn_with_reports
from jitney.travel.speeds.sample import MOST_DRIVES
from jitney.travel.streets.maps import roads_identity

# A service with years of reports catches up over several nights.
_DAYS_AT_A_TIME = 30
_BASE_SETTINGS = {
    *("timezone", "detour_factor", "speed_kmh", "osrm_speed_factor", "kerb_side"),
    *("speed_by_hour", "weekend_speed_by_hour"),
    *("address_min", "boarding_min", "wheelchair_boarding_min"),
}


def relearn(engine: Engine, settings: Settings, should_stop: Callable[[], bool] = bool) -> bool:
    """Whether there was anything new. Raises `RoutingError` if the road server is down."""
    with engine.connect() as conn:
        unread = speeds.unread_days(conn, _DAYS_AT_A_TIME)
    for date, event_id in unread:
        if should_stop():
            break
        with engine.begin() as conn:
            _read_day(conn, settings, date)
            speeds.mark_read(conn, date, event_id)
    with engine.connect() as conn:
        conn.execution_options(isolation_level="REPEATABLE READ")
        made_from = {"base": _base(settings), "inputs": drives.drives_digest(conn)}
        if _is_known(conn, made_from):
            return False
        imported, legs = drives.latest_drives(conn, MOST_DRIVES)
    plain, prior = make_travel(settings), given_speeds(settings)
    learned = learn_with_reports(imported, legs, settings.rules, plain, prior, settings.zone)
    with engine.begin() as conn:
        speeds.lock_learning(conn)
        if not _is_known(conn, made_from):
            rival = speeds.latest_learning(conn, taken_up=True)
            row = _record(learned, rival if rival and rival["base"] == made_from["base"] else None)
            hours = learned.by_hour() if learned.speeds else []
            speeds.save_learning(conn, row | made_from | {"reported_legs": len(legs)}, hours)
    return True


def _read_day(conn: Connection, settings: Settings, date: dt.date) -> None:
    """Under the day's lock, so that an erasure comes wholly before or after."""
    state = load_day(conn, settings, lock_day(conn, date, settings.zone))
    erased = {name for name, booking in state.bookings.items() if _is_blurred(booking.trip)}
    legs = reported_legs(state.snapshot)
    kept = [leg for leg in legs if erased.isdisjoint((leg.from_trip, leg.to_trip))]
    drives.replace_legs(conn, date, kept)


def _is_blurred(trip: Trip) -> bool:
    """As erasure leaves a trip. Places this coarse would teach nothing, erased or not."""
    return all(degrees == round(degrees, 2) for degrees in (*trip.pickup, *trip.dropoff))


def _base(settings: Settings) -> str:
    """A model is a set of factors on these, and means nothing with others."""
    base = settings.model_dump(include=_BASE_SETTINGS) | {"roads": roads_identity(settings)}
    numbers = {name: float(value) for name, value in base.items() if type(value) is int}
    return json.dumps(base | numbers, sort_keys=True)


def _is_known(conn: Connection, made_from: dict[str, str]) -> bool:
    latest = speeds.latest_learning(conn)
    if latest is None:
        return not made_from["inputs"]
    return all(latest[name] == value for name, value in made_from.items())


def _record(learned: Learned, rival: RowMapping | None) -> dict[str, Any]:
    row = {"drives": len(learned.sample), "set_aside": dict(learned.set_aside), "days": {}}
    if learned.speeds is None:
        return row | {"taken_up": True}
    to_beat = None
    if rival and rival["model"]:
        known = {dt.date.fromisoformat(date): (n, e) for date, (n, e) in rival["days"].items()}
        to_beat = learned.error_of_rival(Speeds.from_json(rival["model"]), known)
    taken_up = to_beat is None or learned.error <= to_beat + 1e-9
    return row | {
        "taken_up": taken_up,
        "model": learned.speeds.to_json() if taken_up else None,
        "days": {date.isoformat(): figures for date, figures in learned.by_day().items()},
        "error": learned.error,
        "error_without": learned.prior_error,
        "error_of_rival": to_beat,
    }

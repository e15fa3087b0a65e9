"""What the dispatch board shows of a day."""

import datetime as dt
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from sqlalchemy import Connection, select

from jitney.domain.day_view import DayView
from jitney.domain.errors import JitneyError
from jitney.intake.receipts import some
from jitney.queries.alerts import list_alerts
from jitney.queries.spans import list_spans
from jitney.settings import Settings
from jitney.store.day_view import last_change_id, load_day_view
from jitney.store.jobs import open_jobs
from jitney.store.tables import requests
from jitney.travel.streets.maps import current_map
from jitney.travel.streets.scenery import route_scenery, streets_in_view
from jitney.web.frame import Frame
from jitney.web.page import day_fragment, render
from jitney.web.streets import street_layer
from jitney.web.wording import natural_order

# A dispatcher waits no longer than this for roads to be drawn; the next picture has more.
_ROADS_SECONDS = 2.0

# An id, and the words that a dispatcher picks it by.
Choice = tuple[str, str]


class Picture(NamedTuple):
    html: str
    vehicles: list[Choice]
    trips: list[Choice]


def stamp(conn: Connection, settings: Settings, date: dt.date, now: dt.datetime) -> str:
    """Changes whenever the picture may have, and costs far less to work out."""
    return f"{date}.{last_change_id(conn, date)}.{now:%Y%m%d%H%M}.{map_id(settings)}"


def map_id(settings: Settings) -> str:
    """Empty with no map, or with a damaged one: the board is drawn all the same."""
    with suppress(JitneyError):
        if loaded := current_map(settings.home):
            return loaded.id
    return ""


def streets(settings: Settings, frame: Frame, view: Sequence[float]) -> str:
    """Those in a part of the board's map, given as x, y, width and height."""
    found = streets_in_view(settings, frame.box(*view))
    return render("streets.html", layer=street_layer(found, frame))


def waiting_for(conn: Connection, date: dt.date) -> str | None:
    """Why the plan shown is about to change, if it is."""
    jobs = open_jobs(conn, date)
    if not jobs:
        return None
    if all(job.status == "waiting" for job in jobs):
        return "Waiting for a worker"
    return "Planning" if jobs[0].kind == "plan" else "Re-routing"


_drawn: dict[tuple[Settings, str], Picture] = {}
_drawing = threading.Lock()


def picture(conn: Connection, settings: Settings, date: dt.date, now: dt.datetime) -> Picture:
    """Every open board asks for a new picture at once, and a large day is slow to draw."""
    key = settings, stamp(conn, settings, date, now)
    with _drawing:
        if key not in _drawn:
            _drawn.clear()
            _drawn[key] = _draw(conn, settings, date, now)
        return _drawn[key]


def _draw(conn: Connection, settings: Settings, date: dt.date, now: dt.datetime) -> Picture:
    # The page lists these riders itself, with their names.
    found, named = list_alerts(conn, settings, date), ("stranded", "unserved", "late")
    alerts = [alert.message for alert in found if alert.kind not in named]
    alerts += _notices(conn, settings, date)
    view = load_day_view(conn, date)
    if view is None or view.clock is None:
        return Picture(render("no_plan.html", date=date, alerts=alerts), [], [])
    now_ms = view.clock.to_ms(now)
    scenery = route_scenery(settings, view.plan, _ROADS_SECONDS)
    view = replace(view, scenery=scenery, distance_unit=settings.distance_unit)
    vehicles = [(name, name) for name in sorted(view.plan.vehicles, key=natural_order)]
    return Picture(day_fragment(view, now_ms, alerts), vehicles, _trips(view))


def _notices(conn: Connection, settings: Settings, date: dt.date) -> list[str]:
    """What the plan cannot show: who has yet to phone, and what is off or closed."""
    lines = [span.sentence for span in list_spans(conn, settings.zone, date, date)]
    waits = requests.c.service_date == date, requests.c.awaits_call, requests.c.status == "booked"
    if waiting := conn.execute(
        select(*requests.c["id", "rider"]).where(*waits).order_by("id")
    ).all():
        named = (f"{trip.id} ({trip.rider})" if trip.rider else trip.id for trip in waiting)
        lines.insert(0, f"Will-calls that have not phoned: {some(named, 30)}.")
    return lines


def _trips(view: DayView) -> list[Choice]:
    """Those in the plan, served or not. Which can still be cancelled is for the API to say."""
    unserved = {entry.request for entry in view.left_out}
    choices = []
    for card in sorted(view.trips.values(), key=lambda card: natural_order(card.id)):
        if card.journey or card.id in unserved:
            when = view.time(card.journey.pickup_ms) if card.journey else "unserved"
            words = card.id, card.rider, when, card.pickup_address
            choices.append((card.id, " · ".join(filter(None, words))))
    return choices

"""A stored day as a problem to try things on."""

import dataclasses
import datetime as dt

from sqlalchemy import Engine

from jitney.days.from_store import load_day
from jitney.days.learning import relearn
from jitney.days.trip_days import open_day, require_plannable
from jitney.domain.problem import Problem
from jitney.domain.timing import kept_apart
from jitney.settings import Settings
from jitney.store.days import lock_day
from jitney.store.speeds import pin_model


def day_as_booked(engine: Engine, settings: Settings, date: dt.date) -> Problem:
    """Its booked trips and whole shifts, with no promises or events, at the latest times."""
    if settings.learn_speeds:
        relearn(engine, settings)
    with engine.connect() as conn:  # never committed, so the day stays as it was
        open_day(conn, date, settings.zone)
        require_plannable(conn, date)
        day = lock_day(conn, date, settings.zone)
        pin_model(conn, date, learned=settings.learn_speeds)
        state = load_day(conn, settings, day)
    booked, due = state.snapshot.booked, {trip.id for trip in state.booked_trips}
    requests = tuple(request for request in booked.requests if request.id in due)
    return kept_apart(dataclasses.replace(booked, requests=requests, travel=booked.travel.usual))

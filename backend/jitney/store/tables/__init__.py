"""The tables as the code sees them. The migrations make them, and a test compares the two."""

from jitney.store.tables.base import metadata, service_days
from jitney.store.tables.bookings import (
    request_revisions,
    requests,
    shifts,
    standing_orders,
    vehicles,
)
from jitney.store.tables.log import edits, event_feed, events, spans, undone
from jitney.store.tables.plans import (
    plan_changes,
    plan_routes,
    plans,
    routes,
    stops,
    taxis,
    unserved,
)
from jitney.store.tables.running import api_tokens, jobs, workers

__all__ = [
    "api_tokens",
    "edits",
    "event_feed",
    "events",
    "jobs",
    "metadata",
    "plan_changes",
    "plan_routes",
    "plans",
    "request_revisions",
    "requests",
    "routes",
    "service_days",
    "shifts",
    "spans",
    "standing_orders",
    "stops",
    "taxis",
    "undone",
    "unserved",
    "vehicles",
    "workers",
]

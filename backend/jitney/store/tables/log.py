"""The log of events, and what corrects it."""

from sqlalchemy import (
    BigInteger,
    Column,
    Date,
    Double,
    ForeignKey,
    Index,
    Table,
    Text,
    UniqueConstraint,
    text,
)

from jitney.store.columns import (
    Instant,
    Json,
    names_request,
    one_of,
    required,
    serial,
    stamp,
)
from jitney.store.tables.base import metadata

events = Table(
    "events",
    metadata,
    serial(),
    required("kind", Text),
    Column("service_date", Date, ForeignKey("service_days.service_date")),
    required("happened_at", Instant),
    stamp("recorded_at"),
    required("sender", Text),
    Column("idempotency_key", Text),
    # A hash of what was sent, to tell a repeat from another event under the same key.
    Column("fingerprint", Text),
    Column("request_id", Text),
    Column("vehicle_id", Text, ForeignKey("vehicles.id")),
    Column("job_id", BigInteger, ForeignKey("jobs.id")),
    Column("plan_id", BigInteger, ForeignKey("plans.id")),
    required("data", Json, server_default="{}"),
    # The import, span, fleet change or undo that this is one day's part of.
    Column("cause_id", BigInteger, ForeignKey("events.id")),
    names_request(),
    UniqueConstraint("sender", "idempotency_key"),
    Index(None, "cause_id", postgresql_where=text("cause_id IS NOT NULL")),
    Index("events_day_idx", "service_date", "id", postgresql_where=text("kind <> 'position'")),
    Index(
        "events_position_idx",
        *("service_date", "vehicle_id", "happened_at"),
        postgresql_where=text("kind = 'position'"),
    ),
    Index(
        "events_reports_idx",
        "service_date",
        postgresql_include=["request_id", "kind", "happened_at", "id"],
        postgresql_where=text("kind IN ('picked_up', 'dropped_off')"),
    ),
    Index(
        "events_one_per_plan_idx",
        "plan_id",
        unique=True,
        postgresql_where=text("kind = 'plan_published'"),
    ),
)

# Filled by a trigger as each transaction commits, so cursors rise in the order of commits.
event_feed = Table(
    "event_feed",
    metadata,
    serial("cursor"),
    required("event_id", BigInteger, ForeignKey("events.id"), unique=True),
)

# The events that are taken back at present, each with the undo that did it.
undone = Table(
    "undone",
    metadata,
    required("event_id", BigInteger, ForeignKey("events.id"), primary_key=True),
    required("undo_id", BigInteger, ForeignKey("events.id")),
)

# What each event wrote, for its undo. Unlike the log it holds personal details, and is erased.
edits = Table(
    "edits",
    metadata,
    serial(),
    required("event_id", BigInteger, ForeignKey("events.id"), index=True),
    required("subject", Text),
    required("name", Text),
    Column("date", Date),
    Column("before", Json),
    Column("after", Json),
    Index(None, "name", "date"),
)

spans = Table(
    "spans",
    metadata,
    required("id", BigInteger, ForeignKey("events.id"), primary_key=True, autoincrement=False),
    required("kind", Text),
    required("timezone", Text),
    required("first_date", Date),
    required("last_date", Date, index=True),
    Column("vehicle_id", Text, ForeignKey("vehicles.id")),
    Column("starts_at", Instant),
    Column("ends_at", Instant),
    *(Column(name, Text) for name in ("rider", "address")),
    *(Column(name, Double) for name in ("lat", "lon")),
    one_of("kind", ("vehicle_off", "closure", "suspension")),
)

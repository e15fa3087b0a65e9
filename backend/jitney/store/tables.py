"""The tables as the code sees them. The migrations make them, and a test compares the two."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    Date,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    MetaData,
    Sequence,
    SmallInteger,
    Table,
    Text,
    Time,
    UniqueConstraint,
    Uuid,
    text,
)
from sqlalchemy.dialects.postgresql import ARRAY

from jitney.domain.cost import TERMS
from jitney.store.columns import (
    Instant,
    Json,
    Money,
    booking,
    day,
    flag,
    names_request,
    one_of,
    place,
    required,
    serial,
    stamp,
)

metadata = MetaData(
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "fk": "%(table_name)s_%(column_0_N_name)s_fkey",
        "uq": "%(table_name)s_%(column_0_N_name)s_key",
        "ck": "%(table_name)s_%(constraint_name)s_check",
        "ix": "%(table_name)s_%(column_0_N_name)s_idx",
    }
)

service_days = Table(
    "service_days",
    metadata,
    Column("service_date", Date, primary_key=True),
    required("timezone", Text),
    Column("current_plan_id", BigInteger),
    ForeignKeyConstraint(
        ["service_date", "current_plan_id"], ["plans.service_date", "plans.id"], use_alter=True
    ),
)

standing_orders = Table(
    "standing_orders",
    metadata,
    Column("id", Text, primary_key=True),
    Column("first_date", Date, primary_key=True),
    Column("last_date", Date),
    required("days", ARRAY(SmallInteger)),
    *booking(),
    flag("cancelled"),
)

request_revisions = Sequence("request_revisions", metadata=metadata)

requests = Table(
    "requests",
    metadata,
    day(primary_key=True),
    Column("id", Text, primary_key=True),
    # By the calendar: the day after `service_date` for a trip that a night shift carries.
    required("trip_date", Date),
    *booking(),
    required("status", Text, server_default="booked"),
    Column("refusal_reason", Text),
    Column("refusal_detail", Text),
    Column("requested_pickup_at", Instant),
    Column("appointment_at", Instant),
    flag("from_standing_order"),
    stamp("created_at"),
    # Rises with each change, so that a worker can fetch only what it has not seen.
    required("revision", BigInteger, server_default=request_revisions.next_value()),
    # The limits that plans are held to. Written when a plan first covers the booking as it stands.
    Column("pickup_from", Instant),
    Column("pickup_until", Instant),
    Column("dropoff_until", Instant),
    Column("ride_limit_ms", Integer),
    Column("direct_ms", Integer),
    Column("direct_km", Double),
    # The pickup window that the rider was told.
    Column("promised_from", Instant),
    Column("promised_until", Instant),
    # What its file or standing order last said, in the fields that a dispatcher has changed.
    Column("filed", Json),
    Column("dropped_by", Text),
    # A caller's attempts at one ride count as one denial at most, which one of them carries.
    flag("denied"),
    Column("wanted_at", Instant),
    one_of(
        "status", ("booked", "cancelled", "no_show", "refused", "closed", "suspended", "undone")
    ),
    CheckConstraint("promised_from <= promised_until", name="promise"),
)

vehicles = Table(
    "vehicles",
    metadata,
    Column("id", Text, primary_key=True),
    required("kind", Text),
    # The shifts that a file last gave, once a dispatcher has changed them.
    Column("filed", Json),
    one_of("kind", ("owned", "rental")),
)

shifts = Table(
    "shifts",
    metadata,
    required("vehicle_id", Text, ForeignKey("vehicles.id"), primary_key=True),
    Column("sequence", Integer, primary_key=True, autoincrement=False),
    *place("depot"),
    required("shift_start", Time),
    required("shift_end", Time),
    required("seats", Integer),
    required("wheelchairs", Integer),
    required("seats_per_wheelchair", Integer),
    Column("max_duration_min", Double),
    Column("break_min", Double),
    Column("break_from", Time),
    Column("break_until", Time),
    required("days", ARRAY(SmallInteger)),
    *(Column(name, Date) for name in ("date", "first_date", "last_date")),
    Column("depot_address", Text),
    Column("depot_match", Text),
    CheckConstraint("least(seats, wheelchairs, seats_per_wheelchair) >= 0", name="capacity"),
)

jobs = Table(
    "jobs",
    metadata,
    serial(),
    required("kind", Text),
    day(),
    required("trigger", Text),
    required("status", Text, server_default="waiting"),
    # A slice's plan job, or the re-route that a re-route has left its work to.
    Column("parent_id", BigInteger, ForeignKey("jobs.id")),
    required("params", Json, server_default="{}"),
    flag("urgent"),
    required("attempts", Integer, server_default="0"),
    Column("token", Uuid),
    Column("lease_until", Instant),
    Column("worker", Text),
    stamp("created_at"),
    stamp("due_at"),
    stamp("sent_at"),
    Column("started_at", Instant),
    Column("finished_at", Instant),
    required("solves", Integer, server_default="0"),
    Column("progress", Json),
    Column("checkpoint", Json),
    Column("error", Text),
    Column("plan_id", BigInteger, ForeignKey("plans.id", use_alter=True)),
    one_of("kind", ("plan", "reroute", "slice")),
    one_of("status", ("waiting", "running", "split", "done", "failed")),
    CheckConstraint("kind <> 'slice' OR parent_id IS NOT NULL", name="parent"),
    CheckConstraint(
        "(status = 'running') = (token IS NOT NULL AND lease_until IS NOT NULL)", name="lease"
    ),
    Index(None, "service_date"),
    Index(None, "parent_id", postgresql_where=text("parent_id IS NOT NULL")),
    Index("jobs_open_idx", "status", postgresql_where=text("status NOT IN ('done', 'failed')")),
    Index(
        "jobs_one_open_plan_idx",
        "service_date",
        unique=True,
        postgresql_where=text("kind = 'plan' AND status NOT IN ('done', 'failed')"),
    ),
    Index(
        "jobs_one_running_reroute_idx",
        "service_date",
        unique=True,
        postgresql_where=text("kind = 'reroute' AND status = 'running'"),
    ),
)

plans = Table(
    "plans",
    metadata,
    serial(),
    day(),
    required("version", Integer),
    required("trigger", Text),
    Column("job_id", BigInteger, ForeignKey("jobs.id")),
    stamp("created_at"),
    # The moment up to which the plan is history. Null if no event has given the day a time yet.
    Column("as_of", Instant),
    # The newest of the day's events that the plan takes into account.
    required("last_event_id", BigInteger),
    required("last_position_id", BigInteger),
    required("audited", Boolean),
    *(required(name, Integer) for name in ("requests", "served", "late")),
    *(required(name, Integer) for name in ("owned_fleet", "owned_vehicles", "rented_vehicles")),
    required("distance_km", Double),
    required("parking_min", Double),
    Column("roadside_wait_min", Double),
    required("currency", Text),
    *(required(f"{term}_cost", Money) for term in (*TERMS, "total")),
    UniqueConstraint("service_date", "version"),
    UniqueConstraint("service_date", "id"),
    CheckConstraint("version >= 1", name="version"),
)

routes = Table(
    "routes",
    metadata,
    serial(),
    day(index=True),
    required("shift_id", Text),
    required("vehicle_id", Text, ForeignKey("vehicles.id")),
    required("rental", Boolean),
    required("started_at", Instant),
    required("ended_at", Instant),
    Column("revenue_start_at", Instant),
    Column("revenue_end_at", Instant),
    *(required(f"{name}_km", Double) for name in ("distance", "empty", "revenue", "passenger")),
    *(required(f"{name}_ms", Integer) for name in ("driving", "empty", "idle", "break", "revenue")),
    *(required(name, Integer) for name in ("boardings", "peak_passengers")),
)

plan_routes = Table(
    "plan_routes",
    metadata,
    required("plan_id", BigInteger, ForeignKey("plans.id"), primary_key=True),
    required("route_id", BigInteger, ForeignKey("routes.id"), primary_key=True),
    required("sequence", Integer),
)

stops = Table(
    "stops",
    metadata,
    required("route_id", BigInteger, ForeignKey("routes.id"), primary_key=True),
    Column("sequence", Integer, primary_key=True, autoincrement=False),
    required("service_date", Date),
    *(required(name, Instant) for name in ("arrive_at", "start_at", "depart_at")),
    *(required(name, Double) for name in ("lat", "lon", "distance_km")),
    required("wait_ms", Integer),
    required("leg", SmallInteger),
    required("reported", Boolean),
    required("kind", Text),
    Column("request_id", Text),
    names_request(),
    one_of(
        "kind",
        ("start", "pickup", "dropoff", "break", "waypoint", "breakdown", "handover", "end"),
    ),
)

unserved = Table(
    "unserved",
    metadata,
    required("plan_id", BigInteger, ForeignKey("plans.id"), primary_key=True),
    Column("request_id", Text, primary_key=True),
    required("service_date", Date),
    required("sequence", Integer),
    required("reason", Text),
    required("detail", Text),
    names_request(),
)

plan_changes = Table(
    "plan_changes",
    metadata,
    required("plan_id", BigInteger, ForeignKey("plans.id"), primary_key=True),
    Column("sequence", Integer, primary_key=True, autoincrement=False),
    required("service_date", Date),
    required("request_id", Text),
    required("kind", Text),
    Column("from_vehicle_id", Text, ForeignKey("vehicles.id")),
    Column("to_vehicle_id", Text, ForeignKey("vehicles.id")),
    Column("before_at", Instant),
    Column("after_at", Instant),
    names_request(),
)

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

workers = Table(
    "workers",
    metadata,
    Column("name", Text, primary_key=True),
    required("queue", Text),
    Column("device", Text),
    stamp("started_at"),
    stamp("seen_at"),
)

api_tokens = Table(
    "api_tokens",
    metadata,
    serial(),
    required("name", Text),
    required("token_hash", Text, unique=True),
    required("role", Text),
    Column("vehicle_id", Text, ForeignKey("vehicles.id")),
    stamp("created_at"),
    Column("revoked_at", Instant),
    one_of("role", ("dispatcher", "vehicle", "read-only")),
    CheckConstraint("(role = 'vehicle') = (vehicle_id IS NOT NULL)", name="vehicle"),
    Index(None, "name", unique=True, postgresql_where=text("revoked_at IS NULL")),
)

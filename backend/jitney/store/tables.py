"""The tables as the code sees them. The migrations make them, and a test compares the two."""

from collections.abc import Iterable
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    Date,
    DateTime,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Identity,
    Index,
    Integer,
    MetaData,
    Numeric,
    Sequence,
    SmallInteger,
    Table,
    Text,
    Time,
    UniqueConstraint,
    Uuid,
    func,
    text,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

metadata = MetaData(
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "fk": "%(table_name)s_%(column_0_N_name)s_fkey",
        "uq": "%(table_name)s_%(column_0_N_name)s_key",
        "ck": "%(table_name)s_%(constraint_name)s_check",
        "ix": "%(table_name)s_%(column_0_N_name)s_idx",
    }
)
Instant = DateTime(timezone=True)
Json = JSONB(none_as_null=True)
Money = Numeric(18, 2)
COST_TERMS = ("upkeep", "cleaning", "fuel", "wear", "rental", "parking", "standby")


def _required(name: str, *args: Any, **options: Any) -> Column[Any]:
    return Column(name, *args, nullable=False, **options)


def _serial(name: str = "id") -> Column[int]:
    return Column(name, BigInteger, Identity(), primary_key=True)


def _stamp(name: str) -> Column[Any]:
    return _required(name, Instant, server_default=func.clock_timestamp())


def _flag(name: str) -> Column[bool]:
    return _required(name, Boolean, server_default=text("false"))


def _day(**options: Any) -> Column[Any]:
    return _required("service_date", Date, ForeignKey("service_days.service_date"), **options)


def _one_of(name: str, values: Iterable[str]) -> CheckConstraint:
    return CheckConstraint(f"{name} IN ({', '.join(map(repr, values))})", name=name)


def _place(prefix: str) -> list[Any]:
    on_globe = f"abs({prefix}_lat) <= 90 AND abs({prefix}_lon) <= 180"
    return [
        _required(f"{prefix}_lat", Double),
        _required(f"{prefix}_lon", Double),
        CheckConstraint(on_globe, name=prefix),
    ]


def _booking() -> list[Any]:
    return [
        *_place("pickup"),
        *_place("dropoff"),
        Column("pickup_time", Time),
        Column("appointment_time", Time),
        _required("seats", Integer),
        _required("wheelchairs", Integer),
        Column("max_ride_min", Double),
        Column("boarding_min", Double),
        # Personal details. They stand in no other table, so erasing them here is enough.
        Column("rider", Text),
        Column("pickup_address", Text),
        Column("dropoff_address", Text),
        Column("notes", Text),
        CheckConstraint("pickup_time IS NOT NULL OR appointment_time IS NOT NULL", name="time"),
        CheckConstraint("seats >= 0 AND wheelchairs >= 0", name="party"),
    ]


def _names_request() -> ForeignKeyConstraint:
    return ForeignKeyConstraint(
        ["service_date", "request_id"], ["requests.service_date", "requests.id"]
    )


service_days = Table(
    "service_days",
    metadata,
    Column("service_date", Date, primary_key=True),
    _required("timezone", Text),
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
    _required("days", ARRAY(SmallInteger)),
    *_booking(),
)

request_revisions = Sequence("request_revisions", metadata=metadata)

requests = Table(
    "requests",
    metadata,
    _day(primary_key=True),
    Column("id", Text, primary_key=True),
    # By the calendar: the day after `service_date` for a trip that a night shift carries.
    _required("trip_date", Date),
    *_booking(),
    _required("status", Text, server_default="booked"),
    Column("refusal_reason", Text),
    Column("refusal_detail", Text),
    Column("requested_pickup_at", Instant),
    Column("appointment_at", Instant),
    _flag("from_standing_order"),
    _stamp("created_at"),
    # Rises with each change, so that a worker can fetch only what it has not seen.
    _required("revision", BigInteger, server_default=request_revisions.next_value()),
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
    _one_of("status", ("booked", "cancelled", "no_show", "refused")),
    CheckConstraint("promised_from <= promised_until", name="promise"),
    Index(None, "service_date", "revision"),
)

vehicles = Table(
    "vehicles",
    metadata,
    Column("id", Text, primary_key=True),
    _required("kind", Text),
    _one_of("kind", ("owned", "rental")),
)

shifts = Table(
    "shifts",
    metadata,
    _required("vehicle_id", Text, ForeignKey("vehicles.id"), primary_key=True),
    Column("sequence", Integer, primary_key=True, autoincrement=False),
    *_place("depot"),
    _required("shift_start", Time),
    _required("shift_end", Time),
    _required("seats", Integer),
    _required("wheelchairs", Integer),
    _required("seats_per_wheelchair", Integer),
    Column("max_duration_min", Double),
    Column("break_min", Double),
    Column("break_from", Time),
    Column("break_until", Time),
    _required("days", ARRAY(SmallInteger)),
    CheckConstraint("least(seats, wheelchairs, seats_per_wheelchair) >= 0", name="capacity"),
)

jobs = Table(
    "jobs",
    metadata,
    _serial(),
    _required("kind", Text),
    _day(),
    _required("trigger", Text),
    _required("status", Text, server_default="waiting"),
    # A slice's plan job, or the re-route that a re-route has left its work to.
    Column("parent_id", BigInteger, ForeignKey("jobs.id")),
    _required("params", Json, server_default="{}"),
    _flag("urgent"),
    _required("attempts", Integer, server_default="0"),
    Column("token", Uuid),
    Column("lease_until", Instant),
    Column("worker", Text),
    _stamp("created_at"),
    _stamp("due_at"),
    _stamp("sent_at"),
    Column("started_at", Instant),
    Column("finished_at", Instant),
    _required("solves", Integer, server_default="0"),
    Column("progress", Json),
    Column("checkpoint", Json),
    Column("error", Text),
    Column("plan_id", BigInteger, ForeignKey("plans.id", use_alter=True)),
    _one_of("kind", ("plan", "reroute", "slice")),
    _one_of("status", ("waiting", "running", "split", "done", "failed")),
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
    _serial(),
    _day(),
    _required("version", Integer),
    _required("trigger", Text),
    Column("job_id", BigInteger, ForeignKey("jobs.id")),
    _stamp("created_at"),
    # The moment up to which the plan is history. Null if no event has given the day a time yet.
    Column("as_of", Instant),
    # The newest of the day's events that the plan takes into account.
    _required("last_event_id", BigInteger),
    _required("last_position_id", BigInteger),
    _required("audited", Boolean),
    *(_required(name, Integer) for name in ("requests", "served", "late")),
    *(_required(name, Integer) for name in ("owned_fleet", "owned_vehicles", "rented_vehicles")),
    _required("distance_km", Double),
    _required("parking_min", Double),
    Column("roadside_wait_min", Double),
    _required("currency", Text),
    *(_required(f"{term}_cost", Money) for term in (*COST_TERMS, "total")),
    UniqueConstraint("service_date", "version"),
    UniqueConstraint("service_date", "id"),
    CheckConstraint("version >= 1", name="version"),
)

routes = Table(
    "routes",
    metadata,
    _serial(),
    _day(index=True),
    _required("shift_id", Text),
    _required("vehicle_id", Text, ForeignKey("vehicles.id")),
    _required("rental", Boolean),
    _required("started_at", Instant),
    _required("ended_at", Instant),
    Column("revenue_start_at", Instant),
    Column("revenue_end_at", Instant),
    *(_required(f"{name}_km", Double) for name in ("distance", "empty", "revenue", "passenger")),
    *(
        _required(f"{name}_ms", Integer)
        for name in ("driving", "empty", "idle", "break", "revenue")
    ),
    *(_required(name, Integer) for name in ("boardings", "peak_passengers")),
)

plan_routes = Table(
    "plan_routes",
    metadata,
    _required("plan_id", BigInteger, ForeignKey("plans.id"), primary_key=True),
    _required("route_id", BigInteger, ForeignKey("routes.id"), primary_key=True),
    _required("sequence", Integer),
)

stops = Table(
    "stops",
    metadata,
    _required("route_id", BigInteger, ForeignKey("routes.id"), primary_key=True),
    Column("sequence", Integer, primary_key=True, autoincrement=False),
    _required("service_date", Date),
    *(_required(name, Instant) for name in ("arrive_at", "start_at", "depart_at")),
    *(_required(name, Double) for name in ("lat", "lon", "distance_km")),
    _required("wait_ms", Integer),
    _required("leg", SmallInteger),
    _required("reported", Boolean),
    _required("kind", Text),
    Column("request_id", Text),
    _names_request(),
    _one_of(
        "kind",
        ("start", "pickup", "dropoff", "break", "waypoint", "breakdown", "handover", "end"),
    ),
)

unserved = Table(
    "unserved",
    metadata,
    _required("plan_id", BigInteger, ForeignKey("plans.id"), primary_key=True),
    Column("request_id", Text, primary_key=True),
    _required("service_date", Date),
    _required("sequence", Integer),
    _required("reason", Text),
    _required("detail", Text),
    _names_request(),
)

plan_changes = Table(
    "plan_changes",
    metadata,
    _required("plan_id", BigInteger, ForeignKey("plans.id"), primary_key=True),
    Column("sequence", Integer, primary_key=True, autoincrement=False),
    _required("service_date", Date),
    _required("request_id", Text),
    _required("kind", Text),
    Column("from_vehicle_id", Text, ForeignKey("vehicles.id")),
    Column("to_vehicle_id", Text, ForeignKey("vehicles.id")),
    Column("before_at", Instant),
    Column("after_at", Instant),
    _names_request(),
)

events = Table(
    "events",
    metadata,
    _serial(),
    _required("kind", Text),
    Column("service_date", Date, ForeignKey("service_days.service_date")),
    _required("happened_at", Instant),
    _stamp("recorded_at"),
    _required("sender", Text),
    Column("idempotency_key", Text),
    # A hash of what was sent, to tell a repeat from another event under the same key.
    Column("fingerprint", Text),
    Column("request_id", Text),
    Column("vehicle_id", Text, ForeignKey("vehicles.id")),
    Column("job_id", BigInteger, ForeignKey("jobs.id")),
    Column("plan_id", BigInteger, ForeignKey("plans.id")),
    _required("data", Json, server_default="{}"),
    _names_request(),
    UniqueConstraint("sender", "idempotency_key"),
    Index("events_day_idx", "service_date", "id", postgresql_where=text("kind <> 'position'")),
    Index(
        "events_position_idx",
        *("service_date", "vehicle_id", "happened_at"),
        postgresql_where=text("kind = 'position'"),
    ),
    Index(
        "events_reports_idx",
        "service_date",
        postgresql_include=["request_id", "kind", "happened_at"],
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
    _serial("cursor"),
    _required("event_id", BigInteger, ForeignKey("events.id"), unique=True),
)

workers = Table(
    "workers",
    metadata,
    Column("name", Text, primary_key=True),
    _required("queue", Text),
    Column("device", Text),
    _stamp("started_at"),
    _stamp("seen_at"),
)

api_tokens = Table(
    "api_tokens",
    metadata,
    _serial(),
    _required("name", Text),
    _required("token_hash", Text, unique=True),
    _required("role", Text),
    Column("vehicle_id", Text, ForeignKey("vehicles.id")),
    _stamp("created_at"),
    Column("revoked_at", Instant),
    _one_of("role", ("dispatcher", "vehicle", "read-only")),
    CheckConstraint("(role = 'vehicle') = (vehicle_id IS NOT NULL)", name="vehicle"),
    Index(None, "name", unique=True, postgresql_where=text("revoked_at IS NULL")),
)

"""What keeps the service running: jobs, workers and tokens."""

from sqlalchemy import (
    BigInteger,
    CheckConstraint,
    Column,
    ForeignKey,
    Index,
    Integer,
    Table,
    Text,
    Uuid,
    text,
)

from jitney.store.columns import (
    Instant,
    Json,
    day,
    flag,
    one_of,
    required,
    serial,
    stamp,
)
from jitney.store.tables.base import metadata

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

"""Plan versions, with their routes, taxis and changes."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    Date,
    Double,
    ForeignKey,
    Integer,
    SmallInteger,
    Table,
    Text,
    UniqueConstraint,
)

from jitney.domain.cost import EQUATION_5
from jitney.store.columns import (
    Instant,
    Money,
    crew,
    day,
    names_request,
    one_of,
    required,
    serial,
    stamp,
)
from jitney.store.tables.base import metadata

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
    *(required(f"{term}_cost", Money) for term in (*EQUATION_5, "total")),
    *(required(f"{term}_cost", Money, server_default="0") for term in ("wages", "taxi")),
    required("by_taxi", Integer, server_default="0"),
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
    *crew(),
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

taxis = Table(
    "taxis",
    metadata,
    required("plan_id", BigInteger, ForeignKey("plans.id"), primary_key=True),
    Column("request_id", Text, primary_key=True),
    required("service_date", Date),
    required("sequence", Integer),
    required("fare", Money),
    *(required(name, Double) for name in ("lat", "lon")),
    required("pickup_at", Instant),
    required("status", Text),
    names_request(),
    one_of("status", ("planned", "ordered", "done")),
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

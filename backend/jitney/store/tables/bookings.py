"""What is booked, and the fleet that serves it."""

from sqlalchemy import (
    BigInteger,
    CheckConstraint,
    Column,
    Date,
    Double,
    ForeignKey,
    Integer,
    Sequence,
    SmallInteger,
    Table,
    Text,
    Time,
)
from sqlalchemy.dialects.postgresql import ARRAY

from jitney.store.columns import (
    Instant,
    Json,
    booking,
    crew,
    day,
    flag,
    one_of,
    place,
    required,
    stamp,
)
from jitney.store.tables.base import metadata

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
    Column("features", Text),
    *(Column(name, Double) for name in ("end_lat", "end_lon")),
    *(Column(name, Text) for name in ("end_address", "end_match")),
    flag("ends_at_last_dropoff"),
    *crew(),
    CheckConstraint("least(seats, wheelchairs, seats_per_wheelchair) >= 0", name="capacity"),
)

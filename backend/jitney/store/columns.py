"""Columns and constraints that several tables share."""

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
    Integer,
    Numeric,
    Text,
    Time,
    func,
    text,
)
from sqlalchemy.dialects.postgresql import JSONB

Instant = DateTime(timezone=True)
Json = JSONB(none_as_null=True)
Money = Numeric(18, 2)


def required(name: str, *args: Any, **options: Any) -> Column[Any]:
    return Column(name, *args, nullable=False, **options)


def serial(name: str = "id") -> Column[int]:
    return Column(name, BigInteger, Identity(), primary_key=True)


def stamp(name: str) -> Column[Any]:
    return required(name, Instant, server_default=func.clock_timestamp())


def flag(name: str) -> Column[bool]:
    return required(name, Boolean, server_default=text("false"))


def day(**options: Any) -> Column[Any]:
    return required("service_date", Date, ForeignKey("service_days.service_date"), **options)


def one_of(name: str, values: Iterable[str]) -> CheckConstraint:
    return CheckConstraint(f"{name} IN ({', '.join(map(repr, values))})", name=name)


def place(prefix: str) -> list[Any]:
    on_globe = f"abs({prefix}_lat) <= 90 AND abs({prefix}_lon) <= 180"
    return [
        required(f"{prefix}_lat", Double),
        required(f"{prefix}_lon", Double),
        CheckConstraint(on_globe, name=prefix),
    ]


def booking() -> list[Any]:
    return [
        *place("pickup"),
        *place("dropoff"),
        Column("pickup_time", Time),
        Column("appointment_time", Time),
        required("seats", Integer),
        required("wheelchairs", Integer),
        Column("max_ride_min", Double),
        Column("boarding_min", Double),
        # Personal details. `edits.erase_history` erases the copies that undo and merging keep.
        Column("rider", Text),
        Column("pickup_address", Text),
        Column("dropoff_address", Text),
        Column("notes", Text),
        Column("phone", Text),
        Column("pickup_match", Text),
        Column("dropoff_match", Text),
        flag("awaits_call"),
        Column("needs", Text),
        flag("ride_alone"),
        Column("taxi_fare", Numeric),
        flag("no_taxi"),
        CheckConstraint(
            "pickup_time IS NOT NULL OR appointment_time IS NOT NULL OR awaits_call", name="time"
        ),
        CheckConstraint("seats >= 0 AND wheelchairs >= 0", name="party"),
    ]


def crew() -> list[Any]:
    """A shift's driver and its own rates, which each of its routes keeps too."""
    rates = (Column(f"cost_per_{unit}", Numeric) for unit in ("day", "km", "hour"))
    return [Column("driver", Text), *rates]


def names_request() -> ForeignKeyConstraint:
    return ForeignKeyConstraint(
        ["service_date", "request_id"], ["requests.service_date", "requests.id"]
    )

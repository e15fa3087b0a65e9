"""Distances and amounts as people give and read them. Inside, every distance is in km."""

from decimal import Decimal
from typing import Literal

DistanceUnit = Literal["km", "miles"]
KM_PER_MILE = 1.609344
SYMBOLS: dict[DistanceUnit, str] = {"km": "km", "miles": "mi"}


def from_km(km: float, unit: DistanceUnit) -> float:
    return km / KM_PER_MILE if unit == "miles" else km


def to_km(distance: float, unit: DistanceUnit) -> float:
    return distance * KM_PER_MILE if unit == "miles" else distance


def distance_text(km: float, unit: DistanceUnit, digits: int = 1) -> str:
    return f"{from_km(km, unit):,.{digits}f} {SYMBOLS[unit]}"


def amount(value: float) -> Decimal:
    """One spelling for each price, so that 12.5 and 12.50 are no change, nor is a float's noise."""
    return Decimal(f"{value:.6f}".rstrip("0").rstrip("."))

"""The paper's Eq. 5, term by term.

Quantities are rounded to three places, each term to two, halves up, and the total is the sum of
the rounded terms. Postgres rounds `numeric` alike, so SQL gives the same figures to the cent.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal

from jitney.domain.plan import Plan
from jitney.domain.problem import MINUTE_MS, Rates, Shift

TERMS = ("upkeep", "cleaning", "fuel", "wear", "rental", "parking", "standby")
_CENT = Decimal("0.01")
_THOUSANDTH = Decimal("0.001")


@dataclass(frozen=True, slots=True)
class Cost:
    currency: str
    owned_vehicles: int
    rented_vehicles: int
    # Owned, and left at the depot all day.
    standby_vehicles: int
    distance_km: Decimal
    parking_min: Decimal
    upkeep: Decimal
    cleaning: Decimal
    fuel: Decimal
    wear: Decimal
    rental: Decimal
    parking: Decimal
    standby: Decimal

    @property
    def terms(self) -> dict[str, Decimal]:
        return {term: getattr(self, term) for term in TERMS}

    @property
    def total(self) -> Decimal:
        return sum(self.terms.values(), Decimal("0.00"))


def owned_fleet_size(shifts: Iterable[Shift]) -> int:
    return len({shift.vehicle for shift in shifts if not shift.rental})


def plan_cost(plan: Plan, rates: Rates, owned_fleet: int) -> Cost:
    """A vehicle with a route costs its day once, however many runs it makes and even if broken."""
    rented = {route.vehicle for route in plan.routes if route.rental}
    owned = plan.vehicles - rented
    parked_ms = sum(stop.wait_ms for route in plan.routes for stop in route.stops)
    return price(
        rates,
        owned_vehicles=len(owned),
        rented_vehicles=len(rented),
        standby_vehicles=max(0, owned_fleet - len(owned)),
        distance_km=Decimal(repr(float(plan.distance_km))),
        parking_min=Decimal(parked_ms) / MINUTE_MS,
    )


def price(
    rates: Rates,
    *,
    owned_vehicles: int,
    distance_km: Decimal,
    parking_min: Decimal,
    rented_vehicles: int = 0,
    standby_vehicles: int = 0,
) -> Cost:
    distance_km = distance_km.quantize(_THOUSANDTH, ROUND_HALF_UP)
    parking_min = parking_min.quantize(_THOUSANDTH, ROUND_HALF_UP)
    return Cost(
        currency=rates.currency,
        owned_vehicles=owned_vehicles,
        rented_vehicles=rented_vehicles,
        standby_vehicles=standby_vehicles,
        distance_km=distance_km,
        parking_min=parking_min,
        upkeep=_money(rates.upkeep_per_day * owned_vehicles),
        cleaning=_money(rates.cleaning_per_day * owned_vehicles),
        fuel=_money(rates.fuel_per_km * distance_km),
        wear=_money(rates.wear_per_km * distance_km),
        rental=_money(rates.rental_per_day * rented_vehicles),
        parking=_money(rates.parking_per_min * parking_min),
        standby=_money(rates.standby_per_day * standby_vehicles),
    )


def _money(amount: Decimal) -> Decimal:
    return amount.quantize(_CENT, ROUND_HALF_UP)

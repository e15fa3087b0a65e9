"""The paper's Eq. 5, term by term, and beside it wages and taxi fares.

Quantities are rounded to three places, and each term and each shift's wages to two, halves up. The
total is the sum of the rounded terms.
Postgres rounds `numeric` alike, so SQL gives the same figures to the cent.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal

from jitney.domain.plan import Plan
from jitney.domain.problem import MINUTE_MS, OwnRates, Rates, Shift
from jitney.domain.wages import pay

EQUATION_5 = ("upkeep", "cleaning", "fuel", "wear", "rental", "parking", "standby")
TERMS = (*EQUATION_5, "wages", "taxi")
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
    wages: Decimal
    taxi: Decimal

    @property
    def terms(self) -> dict[str, Decimal]:
        return {term: getattr(self, term) for term in TERMS}

    @property
    def total(self) -> Decimal:
        return sum(self.terms.values(), Decimal("0.00"))


def owned_fleet_size(shifts: Iterable[Shift]) -> int:
    return len({shift.vehicle for shift in shifts if not shift.rental})


def plan_cost(plan: Plan, rates: Rates, owned_fleet: int) -> Cost:
    """A vehicle with a route costs its day once, however many runs it makes and even if broken.

    Its own price for a day stands under upkeep or rental, and for a kilometre under fuel.
    """
    rented = {route.vehicle for route in plan.routes if route.rental}
    owned = plan.vehicles - rented
    own_days: dict[str, Decimal] = {}
    for route in plan.routes:
        if (per_day := route.rates.per_day) is not None:
            own_days[route.vehicle] = max(per_day, own_days.get(route.vehicle, per_day))
    usual_owned, usual_rented = len(owned - own_days.keys()), len(rented - own_days.keys())
    usual_km = _km(sum(route.distance_km for route in plan.routes if route.rates.per_km is None))
    own_driving = sum(r.rates.per_km * _km(r.distance_km) for r in plan.routes if r.rates.per_km)
    parked_ms = sum(stop.wait_ms for route in plan.routes for stop in route.stops)
    parking_min = (Decimal(parked_ms) / MINUTE_MS).quantize(_THOUSANDTH, ROUND_HALF_UP)
    standby_vehicles = max(0, owned_fleet - len(owned))
    return Cost(
        currency=rates.currency,
        owned_vehicles=len(owned),
        rented_vehicles=len(rented),
        standby_vehicles=standby_vehicles,
        distance_km=_km(plan.distance_km),
        parking_min=parking_min,
        upkeep=money(rates.upkeep_per_day * usual_owned + sum(own_days.get(v, 0) for v in owned)),
        cleaning=money(rates.cleaning_per_day * usual_owned),
        fuel=money(rates.fuel_per_km * usual_km + own_driving),
        wear=money(rates.wear_per_km * usual_km),
        rental=money(rates.rental_per_day * usual_rented + sum(own_days.get(v, 0) for v in rented)),
        parking=money(rates.parking_per_min * parking_min),
        standby=money(rates.standby_per_day * standby_vehicles),
        wages=sum((money(one.wages) for one in pay(plan.routes, rates)), Decimal("0.00")),
        taxi=money(sum((taxi.fare for taxi in plan.taxis), Decimal(0))),
    )


def per_km(own: OwnRates, rates: Rates) -> Decimal:
    return rates.fuel_per_km + rates.wear_per_km if own.per_km is None else own.per_km


def money(amount: Decimal) -> Decimal:
    return amount.quantize(_CENT, ROUND_HALF_UP)


def _km(distance_km: float) -> Decimal:
    return Decimal(repr(float(distance_km))).quantize(_THOUSANDTH, ROUND_HALF_UP)

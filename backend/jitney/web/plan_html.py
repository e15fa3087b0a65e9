"""A freshly solved plan as one page, with no database."""

from collections.abc import Iterable

from jitney.domain.bookings import Trip
from jitney.domain.clock import Clock
from jitney.domain.cost import owned_fleet_size, plan_cost
from jitney.domain.day_view import DayView, TripCard, Version
from jitney.domain.forecast import Forecast
from jitney.domain.measures import Journey, journeys
from jitney.domain.plan import Plan
from jitney.domain.problem import Problem, Request
from jitney.domain.scenery import Scenery
from jitney.domain.units import DistanceUnit
from jitney.web.page import day_page


def plan_to_html(
    problem: Problem,
    plan: Plan,
    clock: Clock | None,
    *,
    title: str,
    trips: Iterable[Trip] = (),
    scenery: Scenery | None = None,
    forecast: Forecast | None = None,
    unit: DistanceUnit = "km",
) -> str:
    """`trips` add names, addresses and will-calls. Without a clock, times are minutes."""
    booked = {trip.id: trip for trip in trips}
    made = journeys(problem, plan)
    cards = {
        request.id: _card(request, booked.get(request.id), made.get(request.id))
        for request in problem.requests
    }
    cost = plan_cost(plan, problem.rates, owned_fleet_size(problem.shifts))
    version = Version(1, "solve", len(plan.vehicles), plan.distance_km, cost.currency, cost.terms)
    scenery, forecast = scenery or Scenery(), forecast or Forecast()
    waiting = [
        TripCard(trip.id, trip.pickup, trip.dropoff, trip.seats, trip.wheelchairs, trip.rider)
        for trip in booked.values()
        if trip.awaits_call and not trip.cancelled
    ]
    view = DayView(
        plan,
        cards,
        clock,
        [version],
        scenery=scenery,
        forecast=forecast,
        distance_unit=unit,
        will_calls=waiting,
    )
    return day_page(view, title)


def _card(request: Request, trip: Trip | None, journey: Journey | None) -> TripCard:
    return TripCard(
        request.id,
        request.pickup.place,
        request.dropoff.place,
        *request.load,
        rider=trip.rider if trip else None,
        pickup_address=trip.pickup_address if trip else None,
        dropoff_address=trip.dropoff_address if trip else None,
        journey=journey,
        needs=trip.needs if trip else None,
        ride_alone=request.alone,
    )

"""`jitney event`: trips that go by taxi."""

from typing import Annotated

import typer

from jitney.cli.event_answers import report
from jitney.cli.event_options import RideDate, Sending, Trip, event_command

app = typer.Typer()

Fare = Annotated[float | None, typer.Option(help="By default, the last given or else the trip's.")]


@event_command(app, "by-taxi")
def by_taxi(sending: Sending, trip: Trip, fare: Fare = None, ride_date: RideDate = None) -> None:
    """Send a trip by taxi, whatever a re-route would choose."""
    report(sending, "by_taxi", trip=trip, fare=fare, ride_date=ride_date)


@event_command(app, "taxi-ordered")
def ordered(sending: Sending, trip: Trip, fare: Fare = None, ride_date: RideDate = None) -> None:
    """The firm has the order, so no re-route recalls it."""
    report(sending, "taxi_ordered", trip=trip, fare=fare, ride_date=ride_date)


@event_command(app, "taxi-done")
def done(sending: Sending, trip: Trip, fare: Fare = None, ride_date: RideDate = None) -> None:
    """The taxi has set the rider down."""
    report(sending, "taxi_done", trip=trip, fare=fare, ride_date=ride_date)


@event_command(app, "taxi-taken-back")
def taken_back(sending: Sending, trip: Trip, ride_date: RideDate = None) -> None:
    """The fleet serves the trip after all, late if it must."""
    report(sending, "taxi_taken_back", trip=trip, ride_date=ride_date)

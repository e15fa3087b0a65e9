"""`jitney event`: report what happened, or give an order."""

from typing import Annotated

import typer

from jitney.cli import event_calendar, event_fleet, event_taxis, event_trips
from jitney.cli.event_answers import report
from jitney.cli.event_options import Force, RideDate, Sending, Trip, Vehicle, event_command

_day = typer.Typer()

By = Annotated[str | None, typer.Option("--vehicle", help="By default, the one in the plan.")]
Lat = Annotated[float | None, typer.Option(help="Where it is. By default, where the plan says.")]
Lon = Annotated[float | None, typer.Option(help="With --lat.")]
Odometer = Annotated[float | None, typer.Option(help="In the setting distance_unit.")]
Address = Annotated[str | None, typer.Option(help="In place of --lat and --lon.")]


@event_command(_day, "breakdown")
def breakdown(
    sending: Sending,
    vehicle: Vehicle,
    cause: Annotated[str | None, typer.Option(help="Kept for good, so name no rider.")] = None,
    lat: Lat = None,
    lon: Lon = None,
    address: Address = None,
) -> None:
    """A vehicle has broken down. Others collect its riders and take its trips."""
    report(sending, "breakdown", vehicle=vehicle, cause=cause, lat=lat, lon=lon, address=address)


@event_command(_day, "back-in-service")
def back_in_service(
    sending: Sending, vehicle: Vehicle, lat: Lat = None, lon: Lon = None, address: Address = None
) -> None:
    """A vehicle that is broken or off can work again."""
    report(sending, "back_in_service", vehicle=vehicle, lat=lat, lon=lon, address=address)


@event_command(_day, "delay")
def delay(sending: Sending, vehicle: Vehicle, minutes: float) -> None:
    """A vehicle is held where it is for so many minutes."""
    report(sending, "delay", vehicle=vehicle, minutes=minutes)


@event_command(_day, "position")
def position(
    sending: Sending,
    vehicle: Vehicle,
    lat: float | None = None,
    lon: float | None = None,
    address: Address = None,
) -> None:
    """Where a vehicle is. This re-routes only if a promise is at risk."""
    report(sending, "position", vehicle=vehicle, lat=lat, lon=lon, address=address)


@event_command(_day, "pull-out")
def pull_out(sending: Sending, vehicle: Vehicle, odometer: Odometer = None) -> None:
    """A vehicle leaves its depot."""
    report(sending, "pull_out", vehicle=vehicle, odometer=odometer)


@event_command(_day, "pull-in")
def pull_in(sending: Sending, vehicle: Vehicle, odometer: Odometer = None) -> None:
    """A vehicle is back."""
    report(sending, "pull_in", vehicle=vehicle, odometer=odometer)


@event_command(_day, "arrived")
def arrived(sending: Sending, trip: Trip, vehicle: By = None, ride_date: RideDate = None) -> None:
    """The vehicle is at the door of the trip's next stop."""
    report(sending, "arrived", trip=trip, vehicle=vehicle, ride_date=ride_date)


@event_command(_day, "no-show")
def no_show(sending: Sending, trip: Trip, vehicle: By = None, ride_date: RideDate = None) -> None:
    """The rider was not there."""
    report(sending, "no_show", trip=trip, vehicle=vehicle, ride_date=ride_date)


@event_command(_day, "picked-up")
def picked_up(sending: Sending, trip: Trip, vehicle: By = None, ride_date: RideDate = None) -> None:
    """Boarding began."""
    report(sending, "picked_up", trip=trip, vehicle=vehicle, ride_date=ride_date)


@event_command(_day, "dropped-off")
def dropped_off(
    sending: Sending, trip: Trip, vehicle: By = None, ride_date: RideDate = None
) -> None:
    """Alighting began."""
    report(sending, "dropped_off", trip=trip, vehicle=vehicle, ride_date=ride_date)


@event_command(_day, "pin")
def pin(
    sending: Sending, trip: Trip, vehicle: Vehicle, force: Force = None, ride_date: RideDate = None
) -> None:
    """Only this vehicle serves the trip."""
    report(sending, "pin", trip=trip, vehicle=vehicle, force=force, ride_date=ride_date)


@event_command(_day, "unpin")
def unpin(sending: Sending, trip: Trip, ride_date: RideDate = None) -> None:
    """Any vehicle may serve the trip again."""
    report(sending, "unpin", trip=trip, ride_date=ride_date)


@event_command(_day, "move")
def move(
    sending: Sending, trip: Trip, vehicle: Vehicle, force: Force = None, ride_date: RideDate = None
) -> None:
    """Put a trip on this vehicle's list. Refused, with its price, if it breaks a limit."""
    report(sending, "move", trip=trip, vehicle=vehicle, force=force, ride_date=ride_date)


@event_command(_day, "replan")
def replan(sending: Sending) -> None:
    """Search for a better rest of the day."""
    report(sending, "replan")


app = typer.Typer(
    no_args_is_help=True,
    help="Report a breakdown, a booking, a closure or another event, or undo one.",
    # So that a kind can be spelt as in the API, too.
    context_settings={"token_normalize_func": lambda word: word.replace("_", "-")},
)
for _panel, _group in (
    ("The day", _day),
    ("Trips", event_trips.app),
    ("Taxis", event_taxis.app),
    ("The fleet", event_fleet.app),
    ("Corrections and the calendar", event_calendar.app),
):
    for _command in _group.registered_commands:
        _command.rich_help_panel = _panel
        app.registered_commands.append(_command)

"""`jitney event`: bookings, changes, cancellations and will-calls."""

from typing import Annotated, Any

import typer

from jitney.cli import console, service_calls
from jitney.cli.event_answers import overruled, report
from jitney.cli.event_options import Force, RideDate, Sending, Trip, event_command, place_fields
from jitney.domain.errors import InputError
from jitney.intake import forms
from jitney.intake.booking import Promise, book, change_trip

app = typer.Typer()

Point = Annotated[str | None, typer.Option(metavar="PLACE", help="LAT,LON or an address.")]
Address = Annotated[str | None, typer.Option(help="Looked up, unless coordinates are given.")]
Clock = Annotated[str | None, typer.Option(metavar="HH:MM")]
Needs = Annotated[str | None, typer.Option(help="Words that its vehicle's features must have.")]
NoTaxi = Annotated[bool | None, typer.Option("--no-taxi/--taxi", help="Bar it from taxis.")]
AwaitsCall = Annotated[
    bool | None, typer.Option("--awaits-call", help="In no plan until `jitney event ready`.")
]


@event_command(app, "booking")
def booking(
    sending: Sending,
    trip: Annotated[str | None, typer.Argument(help="Its id; made up if not given.")] = None,
    pickup: Point = None,
    dropoff: Point = None,
    pickup_time: Clock = None,
    appointment_time: Clock = None,
    will_call: Annotated[
        bool, typer.Option("--will-call", help="The rider is ready; with no time, at the soonest.")
    ] = False,
    awaits_call: AwaitsCall = None,
    seats: int | None = None,
    wheelchairs: int | None = None,
    max_ride_min: float | None = None,
    boarding_min: float | None = None,
    rider: str | None = None,
    phone: str | None = None,
    pickup_address: Address = None,
    dropoff_address: Address = None,
    notes: str | None = None,
    needs: Needs = None,
    ride_alone: Annotated[bool | None, typer.Option(help="Shares with nobody.")] = None,
    taxi_fare: Annotated[float | None, typer.Option(help="In place of the tariff's.")] = None,
    no_taxi: NoTaxi = None,
    force: Force = None,
) -> None:
    """Book a trip. The answer is a promised window, or a refusal with the nearest times."""
    fields = _trip_fields(**locals()) | sending.fields(id=trip, date=sending.date)
    form = console.checked(forms.NewTrip, fields)
    _promised(sending, book(sending.service, form, service_calls.this_user()))


@event_command(app, "trip-changed")
def trip_changed(
    sending: Sending,
    trip: Trip,
    pickup: Point = None,
    dropoff: Point = None,
    pickup_time: Clock = None,
    appointment_time: Clock = None,
    awaits_call: AwaitsCall = None,
    seats: int | None = None,
    wheelchairs: int | None = None,
    max_ride_min: float | None = None,
    boarding_min: float | None = None,
    rider: str | None = None,
    phone: str | None = None,
    pickup_address: Address = None,
    dropoff_address: Address = None,
    notes: str | None = None,
    needs: Needs = None,
    ride_alone: Annotated[bool | None, typer.Option(help="Shares with nobody.")] = None,
    taxi_fare: Annotated[float | None, typer.Option(help="In place of the tariff's.")] = None,
    no_taxi: NoTaxi = None,
    force: Force = None,
    ride_date: RideDate = None,
) -> None:
    """Change a trip; '' clears a time or a text. If it would not fit, it stays as it was."""
    fields = _trip_fields(**locals())
    promise = change_trip(
        sending.service,
        console.checked(forms.Id, trip, "trip"),
        sending.date,
        console.checked(forms.TripChange, fields),
        service_calls.this_user(),
        ride_date=console.checked(forms.Date | None, ride_date, "--ride-date"),
        doubt="refuse",
    )
    _promised(sending, promise)


@event_command(app, "cancellation")
def cancellation(sending: Sending, trip: Trip, ride_date: RideDate = None) -> None:
    """A trip is cancelled."""
    report(sending, "cancellation", trip=trip, ride_date=ride_date)


@event_command(app, "ready")
def ready(sending: Sending, trip: Trip, ride_date: RideDate = None) -> None:
    """The rider of a stored will-call has phoned."""
    report(sending, "ready", trip=trip, ride_date=ride_date)


def _trip_fields(
    sending: Sending,
    trip: str | None,
    pickup: str | None,
    dropoff: str | None,
    ride_date: str | None = None,
    **own: Any,
) -> dict[str, Any]:
    places = place_fields("pickup", pickup) | place_fields("dropoff", dropoff)
    for name in places:
        if own.get(name) is not None:
            raise InputError(f"--{name.replace('_', '-')} repeats an address: give it once")
    fields = sending.fields(**own | places)
    return {name: None if value == "" else value for name, value in fields.items()}


def _promised(sending: Sending, promise: Promise) -> None:
    for warning in promise.warnings:
        console.note(f"warning: {warning}")
    sentence = f"Trip {promise.trip} is booked on {promise.service_date}"
    if promise.promised_from and promise.promised_until:
        sentence += (
            f": pickup between {promise.promised_from:%H:%M} and {promise.promised_until:%H:%M}"
        )
    elif promise.ride and promise.ride.time is None:
        sentence += ", and waits for the rider's call"
    sentence += f". It is the ride of {promise.ride}, and event {promise.event}."
    days = {promise.service_date: promise.job}
    sending.finish(promise, sentence + overruled(promise.price), days, promise.event)

"""`jitney event`: report what happened, or give an order."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from jitney.cli import console, service_calls
from jitney.cli.event_options import Sending, event_command, place_fields
from jitney.domain.errors import InputError
from jitney.intake import forms
from jitney.intake.booking import NoRoom, Promise, book, change_trip
from jitney.intake.events import submit
from jitney.intake.fleet_changes import FleetEdit, put_vehicle, remove_vehicle
from jitney.queries.log import accepted
from jitney.readers.values import weekdays

app = typer.Typer(
    no_args_is_help=True,
    help="Report a breakdown, a booking, a cancellation or another event. The day is re-routed.",
    # So that a kind can be spelt as in the API, too.
    context_settings={"token_normalize_func": lambda word: word.replace("_", "-")},
)

Vehicle = Annotated[str, typer.Argument(help="The vehicle's id.")]
Trip = Annotated[str, typer.Argument(help="The trip's id.")]
By = Annotated[str | None, typer.Option("--vehicle", help="By default, the one in the plan.")]
Lat = Annotated[float | None, typer.Option(help="Where it is. By default, where the plan says.")]
Lon = Annotated[float | None, typer.Option(help="With --lat.")]
Point = Annotated[str, typer.Option(metavar="LAT,LON")]
AnyPoint = Annotated[str | None, typer.Option(metavar="LAT,LON")]
Clock = Annotated[str | None, typer.Option(metavar="HH:MM")]


@event_command(app, "breakdown")
def breakdown(
    sending: Sending,
    vehicle: Vehicle,
    cause: Annotated[str | None, typer.Option(help="Kept for good, so name no rider.")] = None,
    lat: Lat = None,
    lon: Lon = None,
) -> None:
    """A vehicle has broken down. Others collect its riders and take its trips."""
    _report(sending, "breakdown", vehicle=vehicle, cause=cause, lat=lat, lon=lon)


@event_command(app, "back-in-service")
def back_in_service(sending: Sending, vehicle: Vehicle, lat: Lat = None, lon: Lon = None) -> None:
    """A broken vehicle can work again."""
    _report(sending, "back_in_service", vehicle=vehicle, lat=lat, lon=lon)


@event_command(app, "delay")
def delay(sending: Sending, vehicle: Vehicle, minutes: float) -> None:
    """A vehicle is held where it is for so many minutes."""
    _report(sending, "delay", vehicle=vehicle, minutes=minutes)


@event_command(app, "position")
def position(
    sending: Sending,
    vehicle: Vehicle,
    lat: Annotated[float, typer.Option()],
    lon: Annotated[float, typer.Option()],
) -> None:
    """Where a vehicle is. This re-routes only if a promise is at risk."""
    _report(sending, "position", vehicle=vehicle, lat=lat, lon=lon)


@event_command(app, "vehicle-added")
def vehicle_added(
    sending: Sending,
    vehicle: Vehicle,
    depot: Point,
    shift_start: Annotated[str, typer.Option(metavar="HH:MM")],
    shift_end: Annotated[str, typer.Option(metavar="HH:MM")],
    seats: Annotated[int, typer.Option()],
    wheelchairs: int = 0,
    seats_per_wheelchair: int = 0,
    days: Annotated[str, typer.Option(help="Such as Mon-Fri.")] = "Mon-Sun",
    rental: Annotated[bool, typer.Option("--rental", help="Charged as a rental.")] = False,
) -> None:
    """Add a vehicle with one shift, until it is removed. Import one that has breaks."""
    try:
        names = [forms.WEEKDAYS[day] for day in sorted(weekdays(days))]
    except ValueError as error:
        raise InputError(f"--days {days!r} {error}") from None
    shift = {"shift_start": shift_start, "shift_end": shift_end, "days": names, "seats": seats}
    shift |= {"wheelchairs": wheelchairs, "seats_per_wheelchair": seats_per_wheelchair}
    fields = sending.fields(
        kind="rental" if rental else "owned", shifts=[shift | place_fields("depot", depot)]
    )
    form = _fleet_form(sending, forms.VehicleShifts, fields)
    vehicle = console.checked(forms.Id, vehicle, "vehicle")
    _edited(
        sending, vehicle, put_vehicle(sending.service, vehicle, form, service_calls.this_user())
    )


@event_command(app, "vehicle-removed")
def vehicle_removed(sending: Sending, vehicle: Vehicle) -> None:
    """Take a vehicle out of the fleet, from now on."""
    form = _fleet_form(sending, forms.Sent, sending.fields())
    vehicle = console.checked(forms.Id, vehicle, "vehicle")
    _edited(
        sending, vehicle, remove_vehicle(sending.service, vehicle, form, service_calls.this_user())
    )


@event_command(app, "booking")
def booking(
    sending: Sending,
    pickup: Point,
    dropoff: Point,
    trip: Annotated[str | None, typer.Argument(help="Its id; made up if not given.")] = None,
    pickup_time: Clock = None,
    appointment_time: Clock = None,
    will_call: Annotated[
        bool, typer.Option("--will-call", help="The rider is ready; with no time, at the soonest.")
    ] = False,
    seats: int | None = None,
    wheelchairs: int | None = None,
    max_ride_min: float | None = None,
    boarding_min: float | None = None,
    rider: str | None = None,
    pickup_address: str | None = None,
    dropoff_address: str | None = None,
    notes: str | None = None,
) -> None:
    """Book a trip. The answer is a promised window, or a refusal with the nearest times."""
    fields = _trip_fields(**locals()) | sending.fields(id=trip, date=sending.date)
    form = console.checked(forms.NewTrip, fields)
    with _refusal_shown(sending):
        _promised(sending, book(sending.service, form, service_calls.this_user()))


@event_command(app, "trip-changed")
def trip_changed(
    sending: Sending,
    trip: Trip,
    pickup: AnyPoint = None,
    dropoff: AnyPoint = None,
    pickup_time: Clock = None,
    appointment_time: Clock = None,
    seats: int | None = None,
    wheelchairs: int | None = None,
    max_ride_min: float | None = None,
    boarding_min: float | None = None,
    rider: str | None = None,
    pickup_address: str | None = None,
    dropoff_address: str | None = None,
    notes: str | None = None,
) -> None:
    """Change a trip; '' clears a time or a text. If it would not fit, it stays as it was."""
    fields = _trip_fields(**locals())
    form, trip = (
        console.checked(forms.TripChange, fields),
        console.checked(forms.Id, trip, "trip"),
    )
    with _refusal_shown(sending):
        _promised(
            sending,
            change_trip(sending.service, trip, sending.date, form, service_calls.this_user()),
        )


@event_command(app, "cancellation")
def cancellation(sending: Sending, trip: Trip) -> None:
    """A trip is cancelled."""
    _report(sending, "cancellation", trip=trip)


@event_command(app, "no-show")
def no_show(sending: Sending, trip: Trip, vehicle: By = None) -> None:
    """The rider was not there."""
    _report(sending, "no_show", trip=trip, vehicle=vehicle)


@event_command(app, "picked-up")
def picked_up(sending: Sending, trip: Trip, vehicle: By = None) -> None:
    """Boarding began."""
    _report(sending, "picked_up", trip=trip, vehicle=vehicle)


@event_command(app, "dropped-off")
def dropped_off(sending: Sending, trip: Trip, vehicle: By = None) -> None:
    """Alighting began."""
    _report(sending, "dropped_off", trip=trip, vehicle=vehicle)


@event_command(app, "pin")
def pin(sending: Sending, trip: Trip, vehicle: Vehicle) -> None:
    """Only this vehicle serves the trip."""
    _report(sending, "pin", trip=trip, vehicle=vehicle)


@event_command(app, "unpin")
def unpin(sending: Sending, trip: Trip) -> None:
    """Any vehicle may serve the trip again."""
    _report(sending, "unpin", trip=trip)


@event_command(app, "move")
def move(sending: Sending, trip: Trip, vehicle: Vehicle) -> None:
    """Put a trip on this vehicle's list. Refused, with the broken rule, if it cannot be done."""
    _report(sending, "move", trip=trip, vehicle=vehicle)


@event_command(app, "replan")
def replan(sending: Sending) -> None:
    """Search for a better rest of the day."""
    _report(sending, "replan")


def _report(sending: Sending, kind: str, **own: Any) -> None:
    service = sending.service
    report: forms.Report = console.checked(
        forms.AnyReport, sending.fields(kind=kind, date=sending.date, **own)
    )
    answer = accepted(submit(service, report, service_calls.this_user()), service.settings.zone)
    event = answer.event
    for warning in answer.warnings:
        console.note(f"warning: {warning}")
    about = " ".join(filter(None, [kind.replace("_", " "), event.trip, event.vehicle]))
    sentence = (
        f"{'Already recorded' if answer.repeat else 'Recorded'} as event {event.id}: {about} "
        f"at {event.happened_at:%Y-%m-%d %H:%M}."
    )
    if answer.job and not answer.repeat:
        sentence += f" Job {answer.job} re-routes {event.service_date}."
    sending.finish(answer, sentence, {event.service_date or dt.date.min: answer.job})


def _fleet_form(sending: Sending, kind: type[forms.Sent], fields: dict[str, Any]) -> Any:
    if sending.date and not sending.at:
        raise InputError("the fleet changes from a moment on, so give --at with --date")
    return console.checked(kind, fields)


def _edited(sending: Sending, vehicle: str, edit: FleetEdit) -> None:
    what = next((name for name in ("added", "changed", "removed") if getattr(edit, name)), None)
    jobs = "".join(f" Job {job} re-routes {date}." for date, job in edit.jobs.items())
    sending.finish(edit, f"Vehicle {vehicle} is {what or 'as it was'}.{jobs}", edit.jobs)


def _trip_fields(
    sending: Sending, trip: str | None, pickup: str | None, dropoff: str | None, **own: Any
) -> dict[str, Any]:
    fields = sending.fields(
        **own, **place_fields("pickup", pickup), **place_fields("dropoff", dropoff)
    )
    return {name: None if value == "" else value for name, value in fields.items()}


def _promised(sending: Sending, promise: Promise) -> None:
    sentence = f"Trip {promise.trip} is booked on {promise.service_date}"
    if promise.promised_from and promise.promised_until:
        sentence += (
            f": pickup between {promise.promised_from:%H:%M} and {promise.promised_until:%H:%M}"
        )
    sending.finish(promise, f"{sentence}.", {promise.service_date: promise.job})


@contextmanager
def _refusal_shown(sending: Sending) -> Iterator[None]:
    try:
        yield
    except NoRoom as refusal:
        if sending.as_json:
            error = {"code": refusal.code, "message": str(refusal), "fields": []}
            console.print_json({"error": error | {"alternatives": refusal.alternatives}})
        times = ", ".join(time.partition("T")[2] for time in refusal.alternatives)
        nearest = f"It would fit at {times}." if times else "No nearby time would work."
        raise InputError(f"refused ({refusal.code}). {refusal} {nearest}") from None

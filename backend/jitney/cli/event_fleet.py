"""`jitney event`: vehicles that join, leave or have other hours."""

from typing import Annotated

import typer

from jitney.cli import console, service_calls
from jitney.cli.event_options import Sending, Vehicle, event_command, place_fields
from jitney.domain.errors import InputError
from jitney.intake import forms
from jitney.intake.fleet_changes import FleetEdit, put_vehicle, remove_vehicle, set_hours
from jitney.readers.values import weekdays

app = typer.Typer()

Clock = Annotated[str, typer.Option(metavar="HH:MM")]


@event_command(app, "vehicle-added", moves_clock=False)
def vehicle_added(
    sending: Sending,
    vehicle: Vehicle,
    depot: Annotated[str, typer.Option(metavar="PLACE", help="LAT,LON or an address.")],
    shift_start: Clock,
    shift_end: Clock,
    seats: Annotated[int, typer.Option()],
    wheelchairs: int = 0,
    seats_per_wheelchair: int = 0,
    days: Annotated[str, typer.Option(help="Such as Mon-Fri.")] = "Mon-Sun",
    rental: Annotated[bool, typer.Option("--rental", help="Charged as a rental.")] = False,
    first: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="Its first day. Default: at once.")
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="DATE", help="Its last day. Default: until removed.")
    ] = None,
    features: Annotated[str | None, typer.Option(help="Words, such as 'lift oxygen'.")] = None,
    driver: str | None = None,
    cost_per_day: float | None = None,
    cost_per_km: float | None = None,
    cost_per_hour: float | None = None,
    end: Annotated[
        str | None, typer.Option(metavar="PLACE", help="Where it ends, if not at the depot.")
    ] = None,
    ends_at_last_dropoff: Annotated[bool, typer.Option("--ends-at-last-dropoff")] = False,
) -> None:
    """Add a vehicle with one shift, or give it that shift. Import one that has breaks."""
    try:
        names = [forms.WEEKDAYS[day] for day in sorted(weekdays(days))]
    except ValueError as error:
        raise InputError(f"--days {days!r} {error}") from None
    shift = {"shift_start": shift_start, "shift_end": shift_end, "days": names, "seats": seats}
    shift |= {"wheelchairs": wheelchairs, "seats_per_wheelchair": seats_per_wheelchair}
    dates = {"first_date": _first_day(sending, first), "last_date": until}
    shift |= {name: date for name, date in dates.items() if date} | place_fields("depot", depot)
    shift |= {"features": features, "driver": driver, "ends_at_last_dropoff": ends_at_last_dropoff}
    costs = {"day": cost_per_day, "km": cost_per_km, "hour": cost_per_hour}
    shift |= {f"cost_per_{unit}": cost for unit, cost in costs.items()} | place_fields("end", end)
    fields = sending.fields(kind="rental" if rental else "owned", shifts=[shift])
    form = console.checked(forms.VehicleShifts, fields)
    vehicle = console.checked(forms.Id, vehicle, "vehicle")
    edit = put_vehicle(sending.service, vehicle, form, service_calls.this_user())
    _edited(sending, vehicle, edit)


@event_command(app, "vehicle-hours", moves_clock=False)
def vehicle_hours(
    sending: Sending,
    vehicle: Vehicle,
    shift_start: Clock,
    shift_end: Clock,
    driver: str | None = None,
) -> None:
    """A vehicle works other hours, or has another driver, on the one day given by --date."""
    if sending.date is None:
        raise InputError("give the day with --date")
    hours = {"shift_start": shift_start, "shift_end": shift_end, "driver": driver}
    form = console.checked(forms.Hours, sending.fields(vehicle=vehicle, date=sending.date, **hours))
    _edited(sending, vehicle, set_hours(sending.service, form, service_calls.this_user()), "on")


@event_command(app, "vehicle-removed", moves_clock=False)
def vehicle_removed(
    sending: Sending,
    vehicle: Vehicle,
    first: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="Its first day away.")
    ] = None,
) -> None:
    """Take a vehicle out of the fleet, at once or from a date."""
    form = console.checked(forms.Removal, sending.fields(date=_first_day(sending, first)))
    vehicle = console.checked(forms.Id, vehicle, "vehicle")
    edit = remove_vehicle(sending.service, vehicle, form, service_calls.this_user())
    _edited(sending, vehicle, edit)


def _first_day(sending: Sending, first: str | None) -> object:
    """With --at, --date only says which day that time is on."""
    return first or (None if sending.at else sending.date)


def _edited(sending: Sending, vehicle: str, edit: FleetEdit, word: str = "from") -> None:
    what = next((name for name in ("added", "changed", "removed") if getattr(edit, name)), None)
    sentence = f"Vehicle {vehicle} is {what or 'as it was'}"
    sentence += f" {word} {edit.first_date}." if what and edit.first_date else "."
    sentence += f" It is event {edit.event.id}." if edit.event else ""
    sentence += "".join(f" Job {job} re-routes {date}." for date, job in edit.jobs.items())
    sending.finish(edit, sentence, edit.jobs, edit.event.id if edit.event else None)

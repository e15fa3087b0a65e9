"""A driver's list for the day, and how it differs from the one that they last saw."""

import datetime as dt
import zlib
from collections.abc import Iterator
from functools import lru_cache
from typing import Literal

from pydantic import Field
from sqlalchemy import Connection, select

from jitney.domain.bookings import Trip
from jitney.domain.day_problem import requested_ms
from jitney.domain.events import DroppedOff, NoShow, PickedUp, PullIn, PullOut
from jitney.domain.plan import StopKind
from jitney.domain.problem import MINUTE_MS
from jitney.domain.units import DistanceUnit
from jitney.intake.acknowledgements import LIST_SEEN
from jitney.intake.trip_forms import edition_of
from jitney.queries.base import View
from jitney.queries.picture import Call, Picture
from jitney.store.events import StoredEvent
from jitney.store.tables import api_tokens

LINK_PREFIX = "phone "
ListChangeKind = Literal["added", "removed", "changed", "reordered"]
_OF_THE_RIDER = ("rider", "phone", "seats", "wheelchairs", "needs", "notes")


class ListedStop(View):
    kind: StopKind
    mark: str | None = Field(description="For a pickup or drop-off: what to send as seen.")
    trip: str | None
    lat: float
    lon: float
    address: str | None
    roadside: bool = Field(description="The rider is collected from a broken vehicle.")
    expected_at: dt.datetime = Field(description="Once it is reported, the time of the report.")
    until: dt.datetime | None = Field(description="The end of a break.")
    promised_from: dt.datetime | None
    promised_until: dt.datetime | None
    appointment_at: dt.datetime | None
    late_min: int
    rider: str | None
    phone: str | None
    seats: int | None
    wheelchairs: int | None
    needs: str | None
    notes: str | None
    arrived: bool
    done: bool = Field(description="By reports alone, never by the plan's estimate.")
    event: int | None = Field(description="The report of this stop, or else of arriving at it.")
    rescuer: str | None = Field(description="For a handover: the vehicle that comes for the rider.")
    rescue_at: dt.datetime | None


class ListChange(View):
    kind: ListChangeKind
    trip: str | None
    rider: str | None


class DriverList(View):
    vehicle: str
    service_date: dt.date
    now: dt.datetime = Field(description="The service's clock, to correct a phone's by.")
    last_event: int = Field(description="The list takes in the day's events up to this one.")
    driver: str | None
    distance_unit: DistanceUnit
    down: bool
    pull: Literal["pull_out", "pull_in"] | None = Field(description="The last reported.")
    odometer_km: float | None = Field(description="The day's last reading.")
    seen_at: dt.datetime | None = Field(description="When the driver last acknowledged a list.")
    changes: list[ListChange] = Field(description="Since then.")
    stops: list[ListedStop]


def driver_list(picture: Picture, vehicle: str) -> DriverList:
    own = [event for event in picture.standing if event.vehicle_id == vehicle]
    pulls = [event for event in own if event.kind in (PullOut.kind, PullIn.kind)]
    pulls.sort(key=lambda event: event.happened_at)
    readings = [km for event in pulls if (km := event.data.get("odometer_km")) is not None]
    seen, calls = last_seen(picture).get(vehicle), picture.calls(vehicle)
    ahead = next((call for call in calls if call.booking and not call.done), None)
    return DriverList.of(
        {"vehicle": vehicle, "service_date": picture.date, "now": dt.datetime.now(dt.UTC)},
        picture.clock.zone,
        last_event=picture.state.log[-1].id if picture.state.log else 0,
        driver=(ahead or calls[-1]).route.driver if calls else None,
        distance_unit=picture.settings.distance_unit,
        down=picture.facts.of(vehicle).down,
        pull=pulls[-1].kind if pulls else None,
        odometer_km=readings[-1] if readings else None,
        seen_at=seen and seen.happened_at,
        changes=list(changes_since(picture, vehicle, seen)),
        stops=[_listed(picture, call) for call in calls],
    )


def linked_vehicles(conn: Connection) -> set[str]:
    """Those whose drivers have been given the page. A tracker's token acknowledges nothing."""
    token = api_tokens.c
    query = select(token.vehicle_id).where(token.revoked_at.is_(None), token.role == "vehicle")
    return set(conn.scalars(query.where(token.name.startswith(LINK_PREFIX))))


def last_seen(picture: Picture) -> dict[str | None, StoredEvent]:
    return {event.vehicle_id: event for event in picture.standing if event.kind == LIST_SEEN}


def changes_since(picture: Picture, vehicle: str, seen: StoredEvent | None) -> Iterator[ListChange]:
    """Stops that the driver has made are no news, wherever the plan now has them."""
    calls = (call for call in picture.calls(vehicle) if not call.done)
    now = dict(_split(mark) for call in calls if (mark := _mark(call)))
    was = dict(map(_split, seen.data["stops"] if seen else ()))
    was = {key: text for key, text in was.items() if key in now or not _is_made(picture, *key)}
    kinds: dict[str, ListChangeKind] = {
        trip: "changed" for (kind, trip), text in now.items() if was.get((kind, trip), text) != text
    }
    kinds |= {trip: "removed" for kind, trip in was if (kind, trip) not in now}
    kinds |= {trip: "added" for kind, trip in now if (kind, trip) not in was}
    for trip, kind in kinds.items():
        yield ListChange(kind=kind, trip=trip, rider=picture.bookings[trip].trip.rider)
    if [key for key in now if key in was] != [key for key in was if key in now]:
        yield ListChange(kind="reordered", trip=None, rider=None)


def _is_made(picture: Picture, kind: str, trip: str) -> bool:
    ends = (DroppedOff.kind, NoShow.kind, *([PickedUp.kind] if kind == "pickup" else []))
    return any(event.kind in ends for event in picture.reports.get(trip, ()))


def _mark(call: Call) -> str | None:
    booking, stop = call.booking, call.stop
    if booking is None or stop.kind not in ("pickup", "dropoff"):
        return None
    return f"{stop.kind}:{_content(booking.trip, booking.promised_from, stop.leg)}:{stop.request}"


@lru_cache(50_000)
def _content(trip: Trip, promised_from: dt.datetime | None, leg: int) -> str:
    told = edition_of(trip), promised_from and promised_from.timestamp(), leg
    return f"{zlib.crc32(repr(told).encode()):08x}"


def _split(mark: str) -> tuple[tuple[str, str], str]:
    kind, content, trip = mark.split(":", 2)
    return (kind, trip), content


def _listed(picture: Picture, call: Call) -> ListedStop:
    stop, booking = call.stop, call.booking
    trip, first = booking and booking.trip, (stop.kind, stop.leg) == ("pickup", 1)
    due_ms = requested_ms(picture.clock, trip)[1] if trip else None
    later = (v for v in picture.visits.get(stop.request or "", ()) if v[1].leg == stop.leg + 1)
    rescue = next((picture.call(*visit) for visit in later if stop.kind == "handover"), None)
    address = trip and (trip.dropoff_address if stop.kind == "dropoff" else None)
    return ListedStop.of(
        {name: getattr(trip, name, None) for name in _OF_THE_RIDER} | stop.place._asdict(),
        picture.clock.zone,
        kind=stop.kind,
        mark=_mark(call),
        trip=stop.request,
        address=trip.pickup_address if trip and first else address,
        roadside=stop.kind == "pickup" and stop.leg > 1,
        expected_at=picture.instant(picture.expected_ms(call)),
        until=picture.instant(stop.depart_ms) if stop.kind == "break" else None,
        promised_from=booking.promised_from if booking and first else None,
        promised_until=booking.promised_until if booking and first else None,
        appointment_at=None if due_ms is None else picture.instant(due_ms),
        late_min=-(-picture.late_ms(call) // MINUTE_MS),
        arrived=bool(call.arrived),
        done=call.done,
        event=getattr(call.report or call.arrived, "id", None),
        rescuer=rescue and rescue.route.vehicle,
        rescue_at=rescue and picture.instant(picture.expected_ms(rescue)),
    )

"""What needs action, the most pressing first: alerts, riders at risk, and lists not yet seen."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from sqlalchemy import Connection

from jitney.domain.problem import HOUR_MS
from jitney.queries.alerts import Alert
from jitney.queries.picture import Call, Picture
from jitney.store.forecasts import load_forecast
from jitney.web.wording import RISK_SHOWN, minutes

_MOST = 40
_PRESSING = (
    *("stranded", "roadside", "overdue_pickup", "breakdown", "late", "risk"),
    *("taxi_to_order", "job_failed", "unseen", "unserved"),
)
# These can wait while their rider's time is this far off.
_CAN_WAIT, _SOON_MS = ("late", "risk"), HOUR_MS


class _Item(NamedTuple):
    kind: str
    message: str
    trip: str | None = None
    vehicle: str | None = None
    alert: str | None = None
    event: int | None = None


def attention(conn: Connection, picture: Picture, unseen: Mapping[str, bool]) -> dict[str, Any]:
    alerts = picture.alerts(conn)
    items = [_of_alert(alert, picture) for alert in alerts if alert.dismissed_by is None]
    listed = {trip for alert in alerts if alert.kind in _PRESSING for trip in alert.trips}
    waiting = [one for one in picture.roadside if one.trip not in listed]
    items += [_Item(one.kind, one.detail, one.trip, one.vehicle) for one in waiting]
    listed |= {one.trip for one in waiting}
    items += (late := list(_late(picture, listed)))
    items += _at_risk(conn, picture, listed | {item.trip for item in late})
    items += _broken_down(picture)
    for vehicle, has_opened in unseen.items():
        what = "seen the change to the list" if has_opened else "opened today's list"
        items.append(_Item("unseen", f"The driver has not {what}.", vehicle=vehicle))
    ranked = sorted(items, key=lambda item: _rank(picture, item))
    return {
        "counts": Counter(item.kind for item in items),
        "items": [_shown(picture, item) for item in ranked[:_MOST]],
    }


def _of_alert(alert: Alert, picture: Picture) -> _Item:
    trip = alert.trips[0] if alert.trips and alert.service_date == picture.date else None
    trip = None if alert.kind == "assumed_done" else trip
    return _Item(alert.kind, alert.message, trip, alert.vehicle, alert.id, alert.event)


def _broken_down(picture: Picture) -> Iterator[_Item]:
    """A driver's own report may be all that the dispatcher hears, even if no rider suffers."""
    for vehicle, known in picture.facts.vehicles.items():
        if known.down and not picture.snapshot.over:
            since = f"{picture.instant(known.outages[-1].from_ms):%H:%M}"
            message = f"Broke down at {since}, and takes no work until it is back in service."
            yield _Item("breakdown", message, vehicle=vehicle)


def _late(picture: Picture, listed: Collection[str]) -> Iterator[_Item]:
    """Those whom the plan has late by too little for an alert, or only by their ride limits."""
    current, now_ms = picture.state.current, picture.snapshot.now_ms
    if current is None or not current.record["late"]:
        return
    found: dict[str, Call] = {}
    promises, requests = picture.snapshot.promises, picture.snapshot.requests
    for route in picture.plan.routes:
        boarded_ms = {}
        for stop in route.stops:
            if (request := requests.get(trip := stop.request or "")) is None or stop.leg > 1:
                continue
            if stop.kind == "pickup":
                boarded_ms[trip] = stop.depart_ms
                due_ms = promises.get(trip, request.pickup.window)[1]
            else:
                due_ms = min(request.dropoff.window[1], boarded_ms[trip] + request.max_ride_ms)
            if stop.start_ms > max(due_ms, now_ms) and trip not in listed:
                found.setdefault(trip, picture.call(route, stop))
    for trip, call in found.items():
        if (late_ms := picture.late_ms(call)) and not call.done:
            what = "pickup" if call.stop.kind == "pickup" else "arrival"
            due = f"{picture.instant(picture.expected_ms(call)):%H:%M}"
            message = f"The {what} is expected at {due}, {minutes(late_ms)} late."
            yield _Item("late", message, trip, call.route.vehicle)


def _at_risk(conn: Connection, picture: Picture, listed: Collection[str | None]) -> Iterator[_Item]:
    current, now_ms = picture.state.current, picture.now_ms
    risks = load_forecast(conn, current.id).risks if current else None
    for trip, chance in (risks or {}).items():
        if chance < RISK_SHOWN or trip in listed or trip not in picture.visits:
            continue
        booking, (first, *_, last) = picture.bookings[trip], picture.visits[trip]
        call = picture.call(*(last if booking.trip.appointment_time else first))
        over = call.done or (now_ms is not None and call.stop.start_ms <= now_ms)
        if booking.status == "booked" and not over:
            due = f"{picture.instant(call.stop.start_ms):%H:%M}"
            what = "arrival" if call.stop.kind == "dropoff" else "pickup"
            message = f"{chance:.0%} likely to be late. The {what} is planned for {due}."
            yield _Item("risk", message, trip, call.route.vehicle)


def _rank(picture: Picture, item: _Item) -> tuple[bool, int, int]:
    """What is hours away or long past must not hide a rider who is waiting now."""
    request, now_ms = picture.snapshot.requests.get(item.trip or ""), picture.now_ms
    due_ms = 0
    if request:
        promised = picture.snapshot.promises.get(request.id, request.pickup.window)
        due_ms = min(promised.latest_ms, request.dropoff.window.latest_ms)
    waits = False
    if request and picture.is_running and now_ms is not None:
        waits = item.kind in _CAN_WAIT and due_ms > now_ms + _SOON_MS
        waits |= item.kind == "unserved" and due_ms < now_ms - _SOON_MS
    if item.kind == "breakdown" and now_ms is not None:
        waits = picture.facts.of(item.vehicle or "").outages[-1].from_ms < now_ms - _SOON_MS
    if item.kind not in _PRESSING:
        return True, len(_PRESSING), due_ms
    return waits, _PRESSING.index(item.kind), due_ms


def _shown(picture: Picture, item: _Item) -> dict[str, Any]:
    trip = getattr(picture.bookings.get(item.trip or ""), "trip", None)
    rider = {name: getattr(trip, name, None) for name in ("rider", "phone", "wheelchairs")}
    return item._asdict() | rider

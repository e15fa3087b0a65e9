"""Drivers' sheets: a page for each run, as HTML to print or as plain text."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from jitney.domain.day_view import DayView, TripCard
from jitney.domain.plan import Route, Stop
from jitney.web.page import asset, render, whole_page
from jitney.web.wording import action, minutes, natural_order


class Line(NamedTuple):
    kind: str
    time: str
    action: str
    trip: str = ""
    rider: str = ""
    address: str = ""
    promised: str = ""
    appointment: str = ""
    party: str = ""
    notes: str = ""
    late: str = ""
    wheelchair: bool = False


class Sheet(NamedTuple):
    route: Route
    heading: str
    lines: list[Line]


def driver_sheets(view: DayView, routes: Iterable[Route]) -> list[Sheet]:
    def order(route: Route) -> tuple[tuple[str, ...], int]:
        return natural_order(route.vehicle), route.stops[0].depart_ms

    return [
        Sheet(route, _heading(view, route), list(_lines(view, route)))
        for route in sorted(routes, key=order)
    ]


def sheets_to_html(sheets: list[Sheet], title: str) -> str:
    return whole_page(title, render("manifest.html", sheets=sheets), asset("manifest.css"))


def sheet_text(sheet: Sheet) -> Iterator[str]:
    yield f"Vehicle {sheet.route.vehicle}"
    yield sheet.heading
    for line in sheet.lines:
        yield ""
        yield "  ".join(filter(None, (line.time, line.action, line.trip, line.rider)))
        facts = (
            line.promised and f"promised {line.promised}",
            line.appointment and f"appointment {line.appointment}",
            line.late,
            line.party,
        )
        details = line.address, "; ".join(filter(None, facts)), line.notes and f"Note: {line.notes}"
        yield from (f"       {detail}" for detail in details if detail)


def _heading(view: DayView, route: Route) -> str:
    day = f"{view.clock.service_date:%A %Y-%m-%d}, " if view.clock else ""
    span = f"{view.time(route.stops[0].depart_ms)} to {view.time(route.stops[-1].arrive_ms)}"
    driver = f"Driver {route.driver}. " if route.driver else ""
    version = f"Plan version {view.versions[-1].number}"
    return f"{driver}{day}{span}, {view.distance(route.distance_km)}. {version}"


def _lines(view: DayView, route: Route) -> Iterator[Line]:
    for stop in route.stops:
        if stop.kind == "waypoint":
            continue
        time = view.time(stop.depart_ms if stop.kind == "start" else stop.start_ms)
        if card := view.trips.get(stop.request or ""):
            yield _rider_line(view, stop, card)
        elif stop.kind == "break":
            length = minutes(stop.depart_ms - stop.start_ms)
            yield Line("break", time, f"Break of {length}, until {view.time(stop.depart_ms)}")
        elif stop.kind == "end" and not stop.is_open_end and stop.place != route.stops[0].place:
            yield Line("end", time, f"Finish at {stop.place.lat:.5f}, {stop.place.lon:.5f}")
        else:
            yield Line(stop.kind, time, action(stop))


def _rider_line(view: DayView, stop: Stop, card: TripCard) -> Line:
    promised = card.promised if (stop.kind, stop.leg) == ("pickup", 1) else None
    party = {"wheelchair": card.wheelchairs, "seat": card.seats}
    places = [f"{n} {name}{'s' * (n > 1)}" for name, n in party.items() if n]
    wants = card.needs and f"needs {card.needs}", "rides alone" * card.ride_alone
    late_ms = card.late_ms(stop)
    return Line(
        stop.kind,
        view.time(stop.start_ms),
        action(stop),
        card.id,
        card.rider or "",
        card.address(stop) or f"{stop.place.lat:.5f}, {stop.place.lon:.5f}",
        promised="-".join(map(view.time, promised or ())),
        appointment="" if card.appointment_ms is None else view.time(card.appointment_ms),
        party=", ".join(filter(None, (*places, *wants))),
        notes=card.notes or "",
        late=f"{minutes(late_ms)} late" if late_ms else "",
        wheelchair=card.wheelchairs > 0,
    )

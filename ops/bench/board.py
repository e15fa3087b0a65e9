"""The dispatch board on a city's day, in Chromium."""

import datetime as dt
import shutil
import statistics
import time
from typing import Any

from jitney.domain.errors import JitneyError
from jitney.readers.trips import read_trips
from jitney.readers.vehicles import read_vehicles
from jitney.simulation.client import Desk
from jitney.simulation.sandbox import sandbox
from ops.bench.days import LARGE, MEDIUM
from ops.bench.figures import Figure, at_most
from ops.bench.instances import shared

# In seconds since the page was asked for, once the lanes in view have been painted.
_PAINTED = """async () => {
    const frame = () => new Promise(requestAnimationFrame);
    while (!document.querySelector(".lane .mark")) await frame();
    await frame();
    return performance.now() / 1000;
}"""


def run(quick: bool) -> list[Figure]:
    from playwright.sync_api import sync_playwright

    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        raise JitneyError("it needs chromium on PATH")
    name, rounds = (MEDIUM, 2) if quick else (LARGE, 5)
    trips = read_trips(shared(f"data/days/{name}/trips.csv")).rows
    fleet = read_vehicles(shared(f"data/days/{name}/vehicles.csv")).rows
    date = trips[len(trips) // 2].date
    with sandbox(timezone="America/New_York", device="cpu") as stack, sync_playwright() as driver:
        desk = Desk(stack.settings, stack.api_url)
        with desk.http:
            desk.load(trips, fleet)
            desk.plan(date, 0)
            browser = driver.chromium.launch(executable_path=program, args=["--disable-gpu"])
            token = desk.http.headers["Authorization"].removeprefix("Bearer ")
            # A browser that has just started spends seconds on its first page, whatever that is.
            with browser.new_context() as context:
                context.new_page().set_content("<button>Ready</button>")
            paints = []
            for _ in range(1 + rounds):
                with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
                    page = context.new_page()
                    page.goto(f"{stack.api_url}/board?date={date}#key={token}")
                    paints.append(page.evaluate(_PAINTED))
            browser.close()
            updates = _updates(desk, f"{stack.api_url}/board/day", date, rounds)
            started = time.perf_counter()
            desk.http.get("/search", params={"date": str(date), "q": "123"}).raise_for_status()
            search_seconds = time.perf_counter() - started
    figures = [
        at_most(f"{name}: first paint, with the day not yet in memory", paints[0], "s", 2),
        at_most(f"{name}: first paint after that, slowest of {rounds}", max(paints[1:]), "s", 2),
    ]
    for cause, taken in updates.items():
        seconds, sizes = zip(*taken, strict=True)
        label = f"{name}: update after {cause}"
        figures += [
            Figure(f"{label}, median", statistics.median(seconds), "s"),
            at_most(f"{label}, slowest of {rounds}", max(seconds), "s", 0.3),
            at_most(f"{label}, largest", max(sizes) / 1000, "kB", 200),
        ]
    return [*figures, Figure(f"{name}: a search", search_seconds, "s")]


def _updates(
    desk: Desk, url: str, date: dt.date, rounds: int
) -> dict[str, list[tuple[float, int]]]:
    """By cause, the seconds and the bytes of each answer that the page would ask for."""
    looking: dict[str, Any] = {"date": str(date), "count": 24}
    taken: dict[str, list[tuple[float, int]]] = {}

    def poll(cause: str) -> Any:
        started = time.perf_counter()
        answer = desk.http.get(url, params=looking).raise_for_status()
        taken.setdefault(cause, []).append((time.perf_counter() - started, len(answer.content)))
        looking["seen"] = ",".join(answer.json()["tags"].values())
        return answer.json()["parts"]

    def send(at: dt.datetime, **event: Any) -> None:
        body = {"date": str(date), "at": at.isoformat(), **event}
        desk.http.post("/events", json=body).raise_for_status()
        desk.settle(date)

    fleet = poll("")["fleet"]
    for number in range(rounds):
        poll("nothing")
        day = desk.day(date)
        now_ms = max(day.snapshot.now_ms, 0)
        ahead = (
            (stop.start_ms, route.vehicle, stop.request)
            for route in day.snapshot.routes
            for stop in route.stops
            if route.vehicle in fleet[:24] and stop.kind == "pickup" and stop.leg == 1
            if stop.start_ms > now_ms + 600_000
        )
        at_ms, vehicle, trip = min(ahead)
        send(day.day.clock.to_instant(at_ms), kind="picked_up", trip=trip)
        poll("a driver's report")
        send(day.day.clock.to_instant(at_ms + 120_000), kind="breakdown", vehicle=vehicle)
        poll("a breakdown")
        looking["first"] = 100 + 24 * number
        poll("scrolling")
        looking["first"] = 0
        poll("")
    del taken[""]
    return taken

"""The API over a real database, with a worker that the test drives, on a small map.

Places lie on one street, `km` apart as the vehicle drives, which is two minutes a kilometre.
"""

import datetime as dt
from functools import cache

from fastapi.testclient import TestClient
from sqlalchemy import text

from jitney.admin.tokens import create_token
from jitney.api.app import create_app
from jitney.domain.bookings import Trip, VehicleShift
from jitney.domain.travel import Place
from jitney.intake.imports import import_trips, import_vehicles
from jitney.intake.senders import Sender
from jitney.jobs.connections import Service
from jitney.jobs.worker import work
from jitney.readers.table import Loaded
from jitney.settings import Settings
from jitney.store.jobs import open_jobs

# In the past, so that the wall clock plays no part in the day.
DATE = dt.date(2024, 3, 5)
SENDER = Sender("test")
_KM_PER_DEGREE = 111.195 * 1.3


def place(km):
    return Place(1.3 + km / _KM_PER_DEGREE, 103.8)


def at(time, date=DATE):
    return f"{date}T{time}:00+08:00"


def trip(name, time, start=1, end=11, date=DATE, **more):
    return Trip(name, date, place(start), place(end), dt.time.fromisoformat(time), **more)


def van(name, hours=("06:00", "20:00"), seats=4, km=0, **more):
    return VehicleShift(name, place(km), *map(dt.time.fromisoformat, hours), seats, **more)


def booking(name, time, start=1, end=11, **more):
    (a, b), (c, d) = place(start), place(end)
    places = {"pickup_lat": a, "pickup_lon": b, "dropoff_lat": c, "dropoff_lon": d}
    return {"id": name, "date": str(DATE), "pickup_time": time, **places, **more}


def loaded(rows):
    return Loaded(list(rows), list(range(2, len(rows) + 2)), [], [])


@cache
def _app():
    return create_app(Settings.model_construct())


class Office:
    def __init__(self, settings):
        self.service = Service(settings)
        self.app = _app()
        self.app.state.settings = settings
        self.http = self.client("dispatcher")

    def client(self, role, vehicle=None):
        with self.service.engine.begin() as conn:
            token = create_token(conn, vehicle or role, role, vehicle)
        return TestClient(self.app, "http://test/v1", headers={"Authorization": f"Bearer {token}"})

    def load(self, trips=(), vehicles=(), **options):
        if vehicles:
            result = import_vehicles(self.service, loaded(vehicles), SENDER, **options)
        if trips:
            result = import_trips(self.service, loaded(trips), SENDER, **options)
        return result

    def planned(self, trips, vehicles, date=DATE):
        self.load(trips, vehicles)
        self.call("POST", "/jobs", 202, json={"date": str(date), "seconds": 0.05})
        return self.plan(date)

    def call(self, method, path, status=200, **options):
        answer = self.http.request(method, path, **options)
        assert answer.status_code == status, answer.text
        return answer.json()

    def get(self, path, **params):
        return self.call("GET", path, params=params)

    def send(self, kind, time=None, status=202, **fields):
        when = {"at": at(time)} if time else {}
        return self.call("POST", "/events", status, json={"kind": kind, **when, **fields})

    def refusal(self, kind, time=None, status=409, **fields):
        return self.send(kind, time, status, **fields)["error"]

    def work(self):
        """Run every job that is waiting."""
        for _ in range(50):
            with self.service.engine.connect() as conn:
                waiting = open_jobs(conn)
            if not waiting:
                break
            work(self.service, waiting[0].id, "test")
        assert self.sql("SELECT error FROM jobs WHERE status <> 'done'") == []

    def plan(self, date=DATE):
        self.work()
        return self.get(f"/plans/{date}/current")

    def trip(self, name, date=DATE):
        return self.get(f"/trips/{date}/{name}")

    def events(self, kind):
        return self.get("/events", kind=kind, limit=1000)["items"]

    def sql(self, query):
        with self.service.engine.connect() as conn:
            return [tuple(row) for row in conn.execute(text(query))]


def carriers(plan):
    """By trip, the vehicle that drops it off."""
    return {
        stop["request"]: route["vehicle"]
        for route in plan["routes"]
        for stop in route["stops"]
        if stop["kind"] == "dropoff"
    }


def at_noon(settings):
    """In a zone where it is about noon, whenever the test runs."""
    zone = f"Etc/GMT{dt.datetime.now(dt.UTC).hour - 12:+d}"
    office = Office(settings.model_copy(update={"timezone": zone}))
    return office, dt.datetime.now(office.service.settings.zone)

"""A day on one straight road, at a kilometre a minute, that can be planned in only one way.

Pickups are exact, everyone takes 2 min to board and to alight, and an address takes none.

    trip  party                from km  to km  pickup  appointment
    A     2 walking                 10     18   08:00
    W     wheelchair, companion     15     40   08:07        08:45
    C     1                         40     20   09:30
    D     1                        105    115   08:00        08:30
    N     1, does not appear       120    125   08:30
    E     1                        110    105   09:30
    X     1, cancels the night before
    U     9, more than any vehicle holds
    Z     9, asks during the day and is refused

    V1 at km 0 and the rental R1 at km 0 have a lift. V2 at km 100 has a break at 09:00.
    V3 works only in the evening.

The nightly plan:

    V1  07:50 out, A 08:00, W 08:07, A off 08:12, W off 08:36, (52 idle) C 09:30, off 09:52,
        back 10:14. 80 km.
    V2  07:55 out, D 08:00, off 08:12, (11 idle) N 08:30, off 08:37, (21 idle) break 09:00-09:15,
        E 09:30, off 09:37, back 09:44. 50 km.

V1 breaks down at 08:16, at km 20, with W aboard:

    R1  08:16 out, W 08:36, off 08:58, (30 idle) C 09:30, off 09:52, back 10:14. 80 km.

N is a no-show at 08:30:

    V2  stays at km 120, (30 idle) break 09:00-09:15, (5 idle) E 09:30, and on as before. 40 km.
"""

import datetime as dt
import math
from decimal import Decimal

from pydantic import TypeAdapter
from pytest import raises

from jitney.domain.bookings import Trip, VehicleShift
from jitney.domain.travel import EARTH_RADIUS_KM, Place
from jitney.intake import forms
from jitney.intake.booking import NoRoom, book
from jitney.intake.event_forms import AnyEvent
from jitney.intake.events import submit
from jitney.intake.imports import import_trips, import_vehicles
from jitney.intake.senders import Sender
from jitney.jobs.connections import Service
from jitney.jobs.queueing import request_plan
from jitney.jobs.worker import work
from jitney.readers.table import Loaded
from jitney.store.jobs import get_job
from tests.running import wait_for

DATE = dt.date(2025, 3, 4)
DESK = Sender("desk")
MARKUP = "<img src=x onerror=\"document.title='broken'\"> & [bold]Rider</script>"
FORMULA = "=HYPERLINK(A1)"
RULES = {
    "speed_kmh": 60,
    "detour_factor": 1,
    "pickup_window_min": 0,
    "address_min": 0,
    "boarding_min": 2,
    "wheelchair_boarding_min": 2,
    "standby_per_day": Decimal(10),
}


def km(distance):
    """A hair short, since travel times are rounded up."""
    return Place(1 + math.degrees(distance * (1 - 1e-9) / EARTH_RADIUS_KM), 103)


def clock(text):
    return dt.time.fromisoformat(text) if text else None


def trips(date):
    def trip(name, origin, destination, pickup, due=None, **more):
        more = {"rider": f"Rider {name}"} | more
        return Trip(name, date, km(origin), km(destination), clock(pickup), clock(due), **more)

    return [
        trip("A", 10, 18, "08:00", seats=2, rider=FORMULA),
        trip(
            *("W", 15, 40, "08:07", "08:45"),
            wheelchairs=1,
            rider=MARKUP,
            pickup_address="15 Long Road",
            dropoff_address="The clinic",
            notes="Ring twice\x1b[2J",
        ),
        trip("C", 40, 20, "09:30"),
        trip("D", 105, 115, "08:00", "08:30"),
        trip("N", 120, 125, "08:30"),
        trip("E", 110, 105, "09:30"),
        trip("X", 10, 20, "11:00"),
        trip("U", 10, 20, "11:00", seats=9),
    ]


def vehicles():
    morning = clock("07:00"), clock("12:00")
    rest = {"break_min": 15, "break_from": clock("09:00"), "break_until": clock("09:00")}
    return [
        VehicleShift("V1", km(0), *morning, seats=4, wheelchairs=1),
        VehicleShift("V2", km(100), *morning, seats=4, **rest),
        VehicleShift("V3", km(0), clock("18:00"), clock("22:00"), seats=4),
        VehicleShift("R1", km(0), *morning, seats=4, wheelchairs=1, kind="rental"),
    ]


class Desk:
    """Runs one day through intake and the worker's code, with no broker between them."""

    def __init__(self, settings, date=DATE):
        self.service, self.date = Service(settings), date

    def load(self, trips, vehicles):
        import_vehicles(self.service, _loaded(vehicles), DESK)
        import_trips(self.service, _loaded(trips), DESK)

    def plan(self):
        with self.service.engine.begin() as conn:
            job_id = request_plan(conn, self.service.settings, self.date)
        self.finish(job_id)

    def report(self, kind, time, answer=True, **fields):
        at = dt.datetime.combine(self.date, clock(time)) if isinstance(time, str) else time
        sent = {"kind": kind, "at": at, "date": self.date, **fields}
        receipt = submit(self.service, TypeAdapter(AnyEvent).validate_python(sent), DESK)
        if answer and receipt.event.job_id:
            self.finish(receipt.event.job_id)

    def finish(self, job_id):
        def done():
            work(self.service, job_id, "test")
            with self.service.engine.connect() as conn:
                job = get_job(conn, job_id)
            assert job.error is None, job.error
            return job.ended

        wait_for(done)


def plan_small_day(settings, date=DATE):
    desk = Desk(settings.model_copy(update=RULES), date)
    desk.load(trips(date), vehicles())
    desk.report(
        "cancellation", dt.datetime.combine(date - dt.timedelta(1), clock("19:00")), trip="X"
    )
    desk.plan()
    return desk


def play_small_day(settings, date=DATE):
    """Three versions, and then reports that no version has taken in."""
    desk = plan_small_day(settings, date)
    desk.report("picked_up", "08:00", trip="A")
    desk.report("picked_up", "08:00", trip="D")
    desk.report("picked_up", "08:07", trip="W")
    desk.report("dropped_off", "08:12", trip="A")
    desk.report("dropped_off", "08:12", trip="D")
    desk.report("breakdown", "08:16", vehicle="V1", cause="flat tyre")
    desk.report("no_show", "08:30", trip="N")
    ends = {"pickup_lat": km(10).lat, "dropoff_lat": km(20).lat}
    asked = {"at": dt.datetime.combine(date, clock("08:31")), "pickup_time": clock("11:00")}
    with raises(NoRoom):
        trip = forms.NewTrip(id="Z", seats=9, pickup_lon=103, dropoff_lon=103, **ends, **asked)
        book(desk.service, trip, DESK)
    desk.report("picked_up", "08:37", trip="W", answer=False)
    desk.report("dropped_off", "09:00", trip="W", answer=False)
    desk.report("picked_up", "09:33", trip="C", answer=False)
    return desk


def _loaded(rows):
    return Loaded(rows, list(range(2, len(rows) + 2)), [], [])

"""What makes a trip, a shift or a place unusable, whether it came from a file or the API."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from statistics import median_low

from jitney.domain.bookings import Trip, VehicleShift, name_key
from jitney.domain.calendar import shifts_on
from jitney.domain.travel import Place, great_circle_km

MAX_ID_CHARS = 100
MAX_TEXT_CHARS = 2000
MAX_PLACES = 200
MAX_PRICE = 1_000_000_000
FIRST_DATE, LAST_DATE = dt.date(1990, 1, 1), dt.date(2199, 12, 31)

_DAY_MIN = 1440
# Postgres stores no NUL or lone surrogate, and the others steer terminals and break workbooks.
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def trip_faults(trip: Trip) -> list[str]:
    """Each fault names its field. Whether a place is far off is `place_fault`'s to say."""
    faults = {
        "id": _id_fault(trip.id),
        "date": _date_fault(trip.date),
        "pickup": place_fault(trip.pickup),
        "dropoff": place_fault(trip.dropoff),
        "seats": _range_fault(trip.seats, 0, MAX_PLACES),
        "wheelchairs": _range_fault(trip.wheelchairs, 0, MAX_PLACES),
        "max_ride_min": _range_fault(trip.max_ride_min, 1, _DAY_MIN),
        "boarding_min": _range_fault(trip.boarding_min, 0, 240),
        "taxi_fare": _range_fault(trip.taxi_fare, 0, MAX_PRICE),
    }
    for field in ("rider", "pickup_address", "dropoff_address", "notes", "phone", "needs"):
        if text := getattr(trip, field):
            faults[field] = text_fault(text)
    if trip.pickup_time is None and trip.appointment_time is None and not trip.awaits_call:
        faults["pickup_time"] = "or appointment_time is needed"
    if trip.seats == trip.wheelchairs == 0:
        faults["seats"] = "and wheelchairs are both 0, so nobody would ride"
    if trip.days is not None:
        faults["days"] = _days_fault(trip.days)
    if trip.until is not None:
        faults["until"] = _until_fault(trip, trip.until)
    return [f"{field} {fault}" for field, fault in faults.items() if fault]


def shift_faults(shift: VehicleShift) -> list[str]:
    faults = {
        "id": _id_fault(shift.id),
        "depot": place_fault(shift.depot),
        "seats": _range_fault(shift.seats, 0, MAX_PLACES),
        "wheelchairs": _range_fault(shift.wheelchairs, 0, MAX_PLACES),
        "seats_per_wheelchair": _range_fault(shift.seats_per_wheelchair, 0, MAX_PLACES),
        "max_duration_min": _range_fault(shift.max_duration_min, 1, _DAY_MIN),
        "break_min": _range_fault(shift.break_min, 0, _DAY_MIN) or _break_fault(shift),
        "days": _days_fault(shift.days),
        "end": shift.end and place_fault(shift.end),
        "driver": text_fault(shift.driver or "", MAX_ID_CHARS),
    }
    for field in ("depot_address", "end_address", "features"):
        faults[field] = text_fault(getattr(shift, field) or "")
    for field in ("cost_per_day", "cost_per_km", "cost_per_hour"):
        faults[field] = _range_fault(getattr(shift, field), 0, MAX_PRICE)
    if shift.end and shift.ends_at_last_dropoff:
        faults["end"] = "is given, but so is ends_at_last_dropoff: leave one out"
    for field in ("date", "first_date", "last_date"):
        if date := getattr(shift, field):
            faults[field] = _date_fault(date)
    first, last = shift.first_date, shift.last_date
    if first and last and last < first:
        faults["last_date"] = f"{last} is before the first_date {first}"
    if shift.date and not (first or shift.date) <= shift.date <= (last or shift.date):
        faults["date"] = f"{shift.date} is not between first_date and last_date"
    if shift.seats == shift.wheelchairs == 0:
        faults["seats"] = "and wheelchairs are both 0, so nobody could ride"
    return [f"{field} {fault}" for field, fault in faults.items() if fault]


def shifts_overlap(a: VehicleShift, b: VehicleShift) -> bool:
    """Whether one vehicle would have to be on both at once, on any day."""
    if dated := a if a.date else b if b.date else None:
        return _meets(dated, b if dated is a else a, [a, b])
    first = max(a.first_date or FIRST_DATE, b.first_date or FIRST_DATE)
    if first > min(a.last_date or LAST_DATE, b.last_date or LAST_DATE):
        return False
    week = 7 * _DAY_MIN
    for day_a in a.days:
        for day_b in b.days:
            lead = (day_b - day_a) * _DAY_MIN + _minutes_on(b.shift_start, dt.time())
            lead = (lead - _minutes_on(a.shift_start, dt.time())) % week
            if lead < _length_min(a) or week - lead < _length_min(b):
                return True
    return False


def driver_clashes(fleet: Iterable[VehicleShift]) -> Iterator[tuple[VehicleShift, VehicleShift]]:
    """Each shift whose driver is on another vehicle at the time, with that earlier row."""
    rows, by_vehicle = list(fleet), defaultdict(list)
    by_driver: dict[str, list[VehicleShift]] = defaultdict(list)
    for row in rows:
        by_vehicle[row.id].append(row)

    def clash(a: VehicleShift, b: VehicleShift) -> bool:
        dated, other = (a, b) if a.date else (b, a)
        return _meets(dated, other, by_vehicle[other.id]) if dated.date else shifts_overlap(a, b)

    for row in (row for row in rows if name_key(row.driver)):
        earlier = by_driver[name_key(row.driver)]
        if other := next((o for o in earlier if o.id != row.id and clash(row, o)), None):
            yield row, other
        else:
            earlier.append(row)


def place_fault(place: Place, near: Place | None = None, radius_km: float = 300) -> str | None:
    """Why this cannot be an address of a service that lies around `near`, with a hint."""
    lat, lon = place
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        if abs(lon) <= 90 and abs(lat) <= 180:
            return f"{_named(place)} has a latitude beyond 90: are latitude and longitude swapped?"
        return f"{_named(place)} is not a latitude (-90 to 90) and a longitude (-180 to 180)"
    if lat == lon == 0:
        return "is at latitude 0, longitude 0, which usually means that the address was not found"
    if near is None or (away_km := great_circle_km(place, near)) <= radius_km:
        return None
    return (
        f"{_named(place)} is {away_km:,.0f} km from the rest of the service, around "
        f"{_named(near)}: {_far_hint(place, near, radius_km)}"
    )


def centre_of(places: Iterable[Place]) -> Place | None:
    """The place nearest the middle of most of them; a few wrong ones do not move it."""
    sound = [place for place in places if place_fault(place) is None]
    if not sound:
        return None
    lat, lon = median_low(p.lat for p in sound), median_low(p.lon for p in sound)
    return min(sound, key=lambda place: abs(place.lat - lat) + abs(place.lon - lon))


def text_fault(text: str, limit: int = MAX_TEXT_CHARS) -> str | None:
    if len(text) > limit:
        return f"is over the limit of {limit:,} characters"
    if found := _CONTROL.search(text):
        return f"holds the control character U+{ord(found[0]):04X}"
    return None


def _meets(dated: VehicleShift, other: VehicleShift, own: Sequence[VehicleShift]) -> bool:
    """`own` are the rows of the other's vehicle, whose dated shifts replace its weekly ones."""
    assert dated.date is not None
    for days in (-1, 0, 1):
        if other in shifts_on(dated.date + dt.timedelta(days=days), own):
            starts = [_minutes_on(row.shift_start, dt.time()) for row in (dated, other)]
            if -_length_min(other) < days * _DAY_MIN + starts[1] - starts[0] < _length_min(dated):
                return True
    return False


def _named(place: Place) -> str:
    return f"({place.lat:.8g}, {place.lon:.8g})"


def _far_hint(place: Place, near: Place, radius_km: float) -> str:
    lat, lon = place
    guesses = {
        "latitude and longitude look swapped": Place(lon, lat),
        "the longitude seems to have the wrong sign": Place(lat, -lon),
        "the latitude seems to have the wrong sign": Place(-lat, lon),
    }
    for hint, guess in guesses.items():
        if abs(guess.lat) <= 90 and great_circle_km(guess, near) <= radius_km:
            return hint
    if 0 in place:
        return "a coordinate of 0 usually means that it is missing"
    return f"check it, or raise the setting service_radius_km (now {radius_km:g})"


def _id_fault(text: str) -> str | None:
    if not text.strip():
        return "is empty"
    if not text.isprintable() and any(character in text for character in "\t\r\n"):
        return "holds a tab or a line break"
    return text_fault(text, MAX_ID_CHARS)


def _range_fault(value: float | Decimal | None, low: int, high: int) -> str | None:
    if value is None or low <= value <= high:
        return None
    return f"must be from {low} to {high}, not {str(value).removesuffix('.0')[:20]}"


def _date_fault(date: dt.date) -> str | None:
    if FIRST_DATE <= date <= LAST_DATE:
        return None
    return f"{date} is not in the years {FIRST_DATE.year} to {LAST_DATE.year}"


def _days_fault(days: frozenset[int]) -> str | None:
    return None if days and days <= set(range(7)) else "must name at least one day of the week"


def _until_fault(trip: Trip, until: dt.date) -> str | None:
    if until < trip.date:
        return f"{until} is before the date {trip.date}"
    if trip.days is None and until != trip.date:
        return "ends a standing order, so it needs days, such as Mon Wed Fri"
    return None


def _break_fault(shift: VehicleShift) -> str | None:
    if not shift.break_min:
        timed = shift.break_from is not None or shift.break_until is not None
        return (
            "is needed with break_from or break_until"
            if timed and shift.break_min is None
            else None
        )
    length = _length_min(shift)
    if shift.break_min >= length:
        return f"{shift.break_min:g} is as long as the shift"
    if shift.break_from is None or shift.break_until is None:
        return None
    opens = _minutes_on(shift.break_from, shift.shift_start)
    span = _minutes_on(shift.break_until, shift.break_from)
    window = f"{shift.break_from:%H:%M} to {shift.break_until:%H:%M}"
    if span > _DAY_MIN / 2 and shift.break_until < shift.break_from:
        return f"has a window that ends before it starts ({window})"
    if opens + shift.break_min > length and opens + span < _DAY_MIN:
        return f"has a window ({window}) that leaves no room for it within the shift"
    return None


def _length_min(shift: VehicleShift) -> float:
    return _minutes_on(shift.shift_end, shift.shift_start) or _DAY_MIN


def _minutes_on(time: dt.time, since: dt.time) -> float:
    """From `since` to the next `time` on the clock."""
    minutes = (time.hour - since.hour) * 60 + time.minute - since.minute
    return (minutes + (time.second - since.second) / 60) % _DAY_MIN

"""From an operator's trips and vehicle rows to the solver's problem for one service day."""

import datetime as dt
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise

from jitney.domain.bookings import Rules, Trip, VehicleShift, name_key, words
from jitney.domain.calendar import booked_time, shifts_on
from jitney.domain.clock import Clock
from jitney.domain.errors import InputError
from jitney.domain.problem import (
    HOUR_MS,
    MAX_REQUESTS,
    MAX_SHIFTS,
    MINUTE_MS,
    Break,
    Capacity,
    Load,
    OwnRates,
    Problem,
    Rates,
    Request,
    Shift,
    Visit,
    Window,
)
from jitney.domain.taxis import fare_of
from jitney.domain.travel import Leg, Travel

_LONGEST_MS = 24 * HOUR_MS


def to_ms(minutes: float) -> int:
    return round(min(minutes * MINUTE_MS, 2 * _LONGEST_MS))


def build_problem(
    clock: Clock,
    trips: Sequence[Trip],
    shifts: Sequence[VehicleShift],
    rules: Rules,
    rates: Rates,
    travel: Travel,
) -> Problem:
    """`trips` are the day's own (see `trips_on`); rows for other days are passed over."""
    if len(trips) > MAX_REQUESTS:
        raise InputError(f"{len(trips):,} trips in one day; at most {MAX_REQUESTS:,} are supported")
    return Problem(
        shifts=build_shifts(clock, shifts),
        requests=build_requests(clock, trips, rules, travel),
        travel=travel,
        address_ms=to_ms(rules.address_min),
        rates=rates,
        change_price=rules.change_price,
    )


def requested_ms(clock: Clock, trip: Trip) -> tuple[int | None, int | None]:
    """The pickup time and the appointment as booked.

    An appointment that reads over twelve hours before its pickup is after midnight.
    """
    days_later = (trip.date - clock.service_date).days
    pickup_ms = None if trip.pickup_time is None else clock.wall_ms(trip.pickup_time, days_later)
    if trip.appointment_time is None:
        return pickup_ms, None
    appointment_ms = clock.wall_ms(trip.appointment_time, days_later)
    if pickup_ms is not None and pickup_ms - appointment_ms > 12 * HOUR_MS:
        appointment_ms = clock.wall_ms(trip.appointment_time, days_later + 1)
    return pickup_ms, appointment_ms


def build_requests(
    clock: Clock, trips: Sequence[Trip], rules: Rules, travel: Travel
) -> tuple[Request, ...]:
    dates: dict[str, dt.date] = {}
    for trip in trips:
        if trip.id in dates:
            raise InputError(
                f"trip {trip.id}: the id is used twice in the service day of {clock.service_date} "
                f"(on {dates[trip.id]} and on {trip.date})"
            )
        dates[trip.id] = trip.date
    travel = travel.usual
    direct = travel.legs([(trip.pickup, trip.dropoff) for trip in trips])
    return tuple(
        build_request(clock, trip, rules, Leg(ms * travel.pace(_booked_ms(clock, trip)), km))
        for trip, (ms, km) in zip(trips, direct, strict=True)
    )


def _booked_ms(clock: Clock, trip: Trip) -> int:
    return next((ms for ms in requested_ms(clock, trip) if ms is not None), 0)


def build_request(clock: Clock, trip: Trip, rules: Rules, direct: Leg) -> Request:
    """With no road (`direct` infinite) it is still a request, which ends as unserved."""
    booked_time(trip)
    service_ms, max_ride_ms = _boarding_ms(trip, rules), _max_ride_ms(trip, rules, direct.time_ms)
    pickup_ms, appointment_ms = requested_ms(clock, trip)
    pickup = dropoff = Window()
    if pickup_ms is not None:
        either_side_ms = to_ms(rules.pickup_window_min)
        pickup = Window(pickup_ms - either_side_ms, pickup_ms + either_side_ms)
    if appointment_ms is not None:
        dropoff = Window(appointment_ms - to_ms(rules.appointment_window_min), appointment_ms)
        if pickup.latest_ms + service_ms + max_ride_ms < dropoff.earliest_ms:
            # Whoever books a pickup this early has chosen to arrive early.
            dropoff = Window(latest_ms=appointment_ms)
    return Request(
        trip.id,
        Visit(trip.pickup, pickup, service_ms),
        Visit(trip.dropoff, dropoff, service_ms),
        Load(trip.seats, trip.wheelchairs),
        max_ride_ms,
        rider=rider_key(trip) or None,
        needs=words(trip.needs),
        alone=trip.ride_alone,
        fare=fare_of(trip, rules, direct.distance_km),
    )


def rider_key(trip: Trip) -> str:
    return name_key(trip.rider)


def _boarding_ms(trip: Trip, rules: Rules) -> int:
    if trip.boarding_min is not None:
        return to_ms(trip.boarding_min)
    return to_ms(rules.wheelchair_boarding_min if trip.wheelchairs else rules.boarding_min)


def _max_ride_ms(trip: Trip, rules: Rules, direct_ms: float) -> int:
    if trip.max_ride_min is not None:
        return min(to_ms(trip.max_ride_min), _LONGEST_MS)
    if not math.isfinite(direct_ms):
        return _LONGEST_MS
    return min(to_ms(rules.ride_base_min) + int(rules.ride_factor * direct_ms), _LONGEST_MS)


def shift_id(row: VehicleShift) -> str:
    """The same for as long as the vehicle keeps that start time, whatever other rows change."""
    return f"{row.id}@{row.shift_start:%H:%M}"


def build_shifts(clock: Clock, rows: Iterable[VehicleShift]) -> tuple[Shift, ...]:
    shifts = tuple(build_shift(clock, row) for row in shifts_on(clock.service_date, rows))
    if len(shifts) > MAX_SHIFTS:
        raise InputError(f"{len(shifts):,} shifts in one day; at most {MAX_SHIFTS:,} are supported")
    for first, second in pairwise(sorted(shifts, key=lambda shift: (shift.vehicle, shift.window))):
        clash = first.id == second.id or second.window.earliest_ms < first.window.latest_ms
        if first.vehicle == second.vehicle and clash:
            raise InputError(
                f"vehicle {first.vehicle}: shifts {first.id} and {second.id} overlap "
                f"on {clock.service_date}"
            )
    return _one_price_a_day(shifts)


def _one_price_a_day(shifts: tuple[Shift, ...]) -> tuple[Shift, ...]:
    """A vehicle's day is paid for once, at the highest price that any of its shifts names."""
    prices: dict[str, Decimal] = {}
    for shift in shifts:
        if (per_day := shift.rates.per_day) is not None:
            prices[shift.vehicle] = max(per_day, prices.get(shift.vehicle, per_day))
    return tuple(
        replace(s, rates=s.rates._replace(per_day=prices[s.vehicle])) if s.vehicle in prices else s
        for s in shifts
    )


def build_shift(clock: Clock, row: VehicleShift, days_later: int = 0) -> Shift:
    overnight = row.shift_end <= row.shift_start
    start_ms = clock.wall_ms(row.shift_start, days_later)
    # A start that the clocks skip can move past the end.
    window = Window(start_ms, max(start_ms, clock.wall_ms(row.shift_end, days_later + overnight)))
    return Shift(
        id=shift_id(row) + (f"{days_later:+d}d" if days_later else ""),
        vehicle=row.id,
        start=row.depot,
        end=None if row.ends_at_last_dropoff else row.end or row.depot,
        window=window,
        capacity=Capacity(row.seats, row.wheelchairs, row.seats_per_wheelchair),
        max_duration_ms=None if row.max_duration_min is None else to_ms(row.max_duration_min),
        rest=_build_break(clock, row, window, days_later),
        rental=row.kind == "rental",
        features=words(row.features),
        rates=OwnRates(row.cost_per_day, row.cost_per_km, row.cost_per_hour),
        driver=row.driver,
    )


def _build_break(clock: Clock, row: VehicleShift, shift: Window, days_later: int) -> Break | None:
    """A break starts between `break_from` and `break_until`, and lies within the shift."""
    if not row.break_min:
        return None
    duration_ms = to_ms(row.break_min)
    earliest_ms, latest_ms = shift.earliest_ms, shift.latest_ms - duration_ms
    if row.break_from is None and row.break_until is None:
        third_ms = (latest_ms - earliest_ms) // 3
        earliest_ms, latest_ms = earliest_ms + third_ms, latest_ms - third_ms
    if row.break_from is not None:
        earliest_ms = max(earliest_ms, _nearest_ms(clock, row.break_from, shift, days_later))
    if row.break_until is not None:
        latest_ms = min(latest_ms, _nearest_ms(clock, row.break_until, shift, days_later))
    if earliest_ms >= shift.latest_ms or latest_ms < shift.earliest_ms:
        # It falls in the driver's own time, as between the halves of a split shift.
        return None
    return Break(Window(min(earliest_ms, latest_ms), latest_ms), duration_ms)


def _nearest_ms(clock: Clock, wall: dt.time, shift: Window, days_later: int) -> int:
    """That time of day on whichever date puts it in the shift, or closest to it."""
    return min(
        (clock.wall_ms(wall, days_later + days) for days in (0, 1, -1)),
        key=lambda ms: max(shift.earliest_ms - ms, ms - shift.latest_ms, 0),
    )

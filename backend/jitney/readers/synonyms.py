"""The other names that columns go by, the likeliest first."""

import re
import unicodedata

_PICKUP = "pickup pu origin orig o from start source src departure p"
_DROPOFF = "dropoff do destination dest dst d to end target drop arrival"
_DEPOT = "depot garage base yard home start"
_LAT = "lat latitude y"
_LON = "lon longitude lng long x"


def key(name: str) -> str:
    """What is left of a column's name without case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name).casefold())


def _pairs(first: str, second: str) -> list[str]:
    return [both for a in first.split() for b in second.split() for both in (a + b, b + a)]


def _in_minutes(names: str) -> list[str]:
    return [*_pairs(names, "min mins minutes"), *names.split()]


def _names(text: str) -> list[str]:
    return text.split()


_DAYS = _names("weekdays daysofweek")
_WHEELCHAIRS = _names("wheelchair wc wcs wheelchaircount numwheelchairs wheelchairspaces")

TRIP_NAMES = {
    "id": [
        *_pairs("trip booking request ride job order reservation", "id no number ref reference"),
        *_names("trip booking request reference ref confirmation confirmationnumber"),
    ],
    "date": _pairs("trip service pickup pu travel ride", "date") + _names("dateofservice day"),
    "pickup_time": [
        *_pairs("pickup pu requestedpickup scheduledpickup departure", "time datetime"),
        *_names("pickupat pickup departure departat requestedtime readytime starttime time"),
        *_names("datetime tpeppickupdatetime lpeppickupdatetime"),
    ],
    "appointment_time": [
        *_pairs("appointment appt apt", "time datetime at"),
        *_names("appointment appt arriveby arrivebytime dropoffby"),
    ],
    "pickup_lat": _pairs(_PICKUP, _LAT),
    "pickup_lon": _pairs(_PICKUP, _LON),
    "dropoff_lat": _pairs(_DROPOFF, _LAT),
    "dropoff_lon": _pairs(_DROPOFF, _LON),
    "seats": _names("ambulatory amb passengers passengercount numpassengers pax partysize riders"),
    "wheelchairs": [*_WHEELCHAIRS, *_names("wheelchairuser wheelchairusers wheelchairrequired")],
    "max_ride_min": _in_minutes("maxride maxridetime maximumride maximumridetime ridelimit"),
    "boarding_min": _in_minutes("boarding boardingtime loadtime loadingtime"),
    "rider": [
        *_pairs("rider passenger client customer patient member", "name"),
        *_names("name passenger client customer patient member"),
    ],
    "pickup_address": [*_pairs(_PICKUP, "address addr location"), "origin", "from"],
    "dropoff_address": [*_pairs(_DROPOFF, "address addr location"), "destination", "to"],
    "notes": _names("note drivernotes comments comment remarks instructions specialinstructions"),
    "days": [*_DAYS, *_names("repeat repeats repeatdays recurringdays recurrence")],
    "until": _names("repeatuntil untildate validuntil lastdate"),
}
# An end time may be a record of what happened, so it counts only where nothing else gives a time.
LAST_RESORT_NAMES = {"appointment_time": _pairs("arrival dropoff do", "time datetime")}

VEHICLE_NAMES = {
    "id": [
        *_pairs("vehicle bus van unit fleet", "id no number name"),
        *_names("vehicle bus van unit plate registration name"),
    ],
    "depot_lat": [*_pairs(_DEPOT, _LAT), "lat", "latitude"],
    "depot_lon": [*_pairs(_DEPOT, _LON), "lon", "longitude", "lng", "long"],
    "shift_start": _names("shiftstarttime starttime start shiftfrom availablefrom signon from"),
    "shift_end": _names(
        "shiftendtime endtime end shiftto shiftuntil availableuntil availableto signoff finish to"
    ),
    "seats": _names("ambulatory ambulatorycapacity seatcapacity seatingcapacity capacity pax"),
    "wheelchairs": [*_WHEELCHAIRS, *_pairs("wheelchair wc", "places capacity spaces positions")],
    "seats_per_wheelchair": _names("seatsperwc seatslostperwheelchair"),
    "max_duration_min": _in_minutes("maxduration maximumduration maxshift maxrouteduration"),
    "break_min": _in_minutes("break breakduration breaklength lunch"),
    "break_from": _names("breakearliest earliestbreak breakstart lunchfrom"),
    "break_until": _names("breaklatest latestbreak breakto lunchuntil"),
    "days": [*_DAYS, *_names("dow operatingdays servicedays workdays workingdays")],
    "kind": _names("ownership"),
}

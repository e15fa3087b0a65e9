"""The fields of each table, and the other names that their columns go by, the likeliest first."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Literal, NamedTuple

Kind = Literal[
    "id", "text", "name", "address", "phone",
    "date", "time", "minutes", "days",
    "lat", "lon", "point",
    "count", "ticks", "flag", "mobility", "status", "ownership", "money", "words",
]  # fmt: skip


class Field(NamedTuple):
    kind: Kind
    names: Sequence[str] = ()
    # These could mean something else. They count if no name does, and the column's values fit.
    loose: Sequence[str] = ()
    # A column for this other field leaves the loose names unread.
    unless: str | None = None


PICKUP = "pickup pu origin orig o from start source src departure p"
DROPOFF = "dropoff do destination dest dst d to end target drop arrival"
_MORE_PICKUP = "collection pickupcentroid startstation pickuplocation"
_MORE_DROPOFF = "delivery setdown dropoffcentroid endstation dropofflocation"
_DEPOT = "depot garage base yard home start"
_SHIFT_END = "end finish enddepot endgarage return"
_LAT = "lat latitude y"
_LON = "lon longitude lng long x"
_PERSON = "rider passenger client customer patient member"
_POINT = "coordinates coords coord latlon latlng latlong lonlat lnglat longlat gps point geometry"
_PARTS = {
    "number": "housenumber houseno streetnumber streetno",
    "unit": "address2 addr2 addressline2 apt apartment unit suite flat",
    "city": "city town suburb municipality",
    "state": "state province",
    "postcode": "postcode zip zipcode postalcode",
}
_LINE = "street streetaddress streetname address1 addr1 addressline1 fulladdress"


def key(name: str) -> str:
    """What is left of a column's name without case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name).casefold())


def _pairs(first: str, second: str) -> list[str]:
    return [both for a in first.split() for b in second.split() for both in (a + b, b + a)]


def _names(text: str) -> list[str]:
    return text.split()


def _in_minutes(names: str) -> Field:
    return Field("minutes", [*_pairs(names, "min mins minutes"), *_names(names)])


def _of_person(names: str) -> list[str]:
    owners = " ".join(f"{person} {person}s" for person in _names(_PERSON))
    return [*_names(names), *_pairs(owners, names)]


def _coordinates(end: str, words: str, more: str = "") -> dict[str, Field]:
    every = f"{words} {more}"
    return {
        f"{end}_lat": Field("lat", _pairs(words, _LAT), _pairs(more, _LAT)),
        f"{end}_lon": Field("lon", _pairs(words, _LON), _pairs(more, _LON)),
        f"{end}_coordinates": Field(
            "point",
            (),
            [*_pairs(every, f"{_POINT} location position"), *_names(every)],
            unless=f"{end}_lat",
        ),
    }


def _address(end: str, words: str, names: Sequence[str], bare: str) -> dict[str, Field]:
    return {
        f"{end}_address": Field("address", names, _pairs(words, f"address addr location {_LINE}")),
        f"{end}_name": Field(
            "address", (), [*_pairs(words, "name place facility site"), *_names(bare)]
        ),
        **{f"{end}_{part}": Field("text", (), _pairs(words, n)) for part, n in _PARTS.items()},
    }


def _lone_place(prefix: str) -> dict[str, list[str]]:
    """The bare names that do in a table with one place in a row."""
    return {
        f"{prefix}coordinates": _names(f"{_POINT} location position"),
        f"{prefix}address": _names(f"address addr {_LINE} location"),
        **{prefix + part: _names(names) for part, names in _PARTS.items()},
    }


_DAYS = _names("weekdays daysofweek")
_WHEELCHAIRS = _names("wheelchair wc wcs wheelchaircount numwheelchairs wheelchairspaces")
_ENDS = _coordinates("pickup", PICKUP, _MORE_PICKUP) | _coordinates(
    "dropoff", DROPOFF, _MORE_DROPOFF
)
_ADDRESSES = _address(
    "pickup",
    f"{PICKUP} {_MORE_PICKUP}",
    [*_pairs(PICKUP, "address addr location"), "origin", "from"],
    "pickup pu",
) | _address(
    "dropoff",
    f"{DROPOFF} {_MORE_DROPOFF}",
    [*_pairs(DROPOFF, "address addr location"), "destination", "to"],
    "dropoff do",
)
_COUNTED = "flag count required number no indicator"

# What a column may be called when its neighbour, or its order, says whose it is.
BARE_NAMES = {
    name: part
    for part, names in {
        "lat": "lat latitude",
        "lon": "lon lng long longitude",
        **_PARTS,
    }.items()
    for name in _names(names)
}
APPOINTMENT_DATES = _pairs("appointment appt apt", "date")
# A count under one of these names includes whoever rides in a wheelchair.
WHOLE_PARTY = _names("passengers passengercount numpassengers pax partysize riders")

TRIP_FIELDS = {
    "id": Field(
        "id",
        [
            *_pairs(
                "trip booking request ride job order reservation", "id no number ref reference"
            ),
            *_names("trip booking request reference ref confirmation confirmationnumber"),
        ],
        _pairs("trip booking journey leg confirmation", "id no num nr number code"),
    ),
    "date": Field(
        "date",
        _pairs("trip service pickup pu travel ride", "date") + _names("dateofservice day"),
        [
            *APPOINTMENT_DATES,
            *_names("dos dateoftravel dateoftrip journeydate transportdate travelday"),
        ],
    ),
    "pickup_time": Field(
        "time",
        [
            *_pairs("pickup pu requestedpickup scheduledpickup departure", "time datetime"),
            *_names("pickupat pickup departure departat requestedtime readytime starttime time"),
            *_names("datetime tpeppickupdatetime lpeppickupdatetime"),
        ],
        _names("pu collectiontime pickuptimestamp tripstarttimestamp startedat"),
    ),
    "appointment_time": Field(
        "time",
        [
            *_pairs("appointment appt apt", "time datetime at"),
            *_names("appointment appt arriveby arrivebytime dropoffby"),
        ],
        # An end time may be a record of what happened.
        _pairs("arrival dropoff do setdown", "time datetime"),
        unless="pickup_time",
    ),
    **_ENDS,
    "seats": Field("count", ["ambulatory", "amb", *WHOLE_PARTY]),
    "wheelchairs": Field(
        "ticks",
        [*_WHEELCHAIRS, *_names("wheelchairuser wheelchairusers wheelchairrequired")],
        _pairs("wheelchair wheelchairs wc", f"{_COUNTED} needed needs uses"),
    ),
    "mobility": Field(
        "mobility",
        _pairs("mobility space", "type code")
        + _pairs("mobility", "aid aids device needs")
        + _names("passengertype levelofservice los"),
        _pairs("rider client service trip transport vehicle", "type mode level")
        + _names("mode type space"),
        unless="wheelchairs",
    ),
    "attendants": Field(
        "ticks",
        (),
        _names("attendant escort escorts pca carer aide")
        + _pairs("attendant escort pca", _COUNTED),
    ),
    "companions": Field(
        "ticks",
        (),
        _names("companion guest guests additionalpassengers numberofadditionalpassengers")
        + _pairs("companion guest", _COUNTED),
    ),
    "status": Field("status", _pairs("trip booking ride leg", "status") + _names("statuscode")),
    "cancelled": Field("flag", _names("canceled iscancelled iscanceled cancelledflag"), ["cancel"]),
    "awaits_call": Field(
        "flag", _names("willcall iswillcall") + _pairs("willcall", "flag indicator return trip")
    ),
    "max_ride_min": _in_minutes("maxride maxridetime maximumride maximumridetime ridelimit"),
    "boarding_min": _in_minutes("boarding boardingtime loadtime loadingtime"),
    "rider": Field(
        "name",
        [*_pairs(_PERSON, "name"), *_names("name passenger client customer patient member")],
        _of_person("name fullname"),
    ),
    "first_name": Field("name", (), _of_person("firstname givenname forename namefirst")),
    "last_name": Field("name", (), _of_person("lastname surname familyname namelast")),
    "phone": Field(
        "phone", (), _of_person("phone phonenumber phoneno telephone tel mobile cell cellphone")
    ),
    **_ADDRESSES,
    "notes": Field(
        "text", _names("note drivernotes comments comment remarks instructions specialinstructions")
    ),
    "needs": Field("words", _names("requiredfeatures vehicleneeds requiredequipment")),
    "ride_alone": Field(
        "flag",
        _names("ridesalone travelalone travelsalone soloride nosharing donotshare"),
        ["solo"],
    ),
    "taxi_fare": Field("money", _pairs("taxi cab", "fare price cost quote")),
    "no_taxi": Field("flag", _names("notaxis nocab taxibarred barredfromtaxis taxinotallowed")),
    "days": Field("days", [*_DAYS, *_names("repeat repeats repeatdays recurringdays recurrence")]),
    "until": Field("date", _names("repeatuntil untildate validuntil lastdate")),
}

VEHICLE_FIELDS = {
    "id": Field(
        "id",
        [
            *_pairs("vehicle bus van unit fleet", "id no number name"),
            *_names("vehicle bus van unit plate registration name"),
        ],
        _names("car cab taxi callsign reg licenseplate licenceplate") + _pairs("car", "id no"),
    ),
    **_coordinates("depot", _DEPOT),
    "depot_lat": Field("lat", [*_pairs(_DEPOT, _LAT), "lat", "latitude"]),
    "depot_lon": Field("lon", [*_pairs(_DEPOT, _LON), "lon", "longitude", "lng", "long"]),
    **_address("depot", _DEPOT, (), "depot garage base yard"),
    "shift_start": Field(
        "time", _names("shiftstarttime starttime start shiftfrom availablefrom signon from")
    ),
    "shift_end": Field(
        "time",
        _names("shiftendtime endtime end shiftto shiftuntil availableuntil availableto signoff")
        + _names("finish to"),
    ),
    "seats": Field(
        "count", _names("ambulatory ambulatorycapacity seatcapacity seatingcapacity capacity pax")
    ),
    "wheelchairs": Field(
        "ticks",
        [*_WHEELCHAIRS, *_pairs("wheelchair wc", "places capacity spaces positions")],
        _pairs("wheelchairs", "capacity"),
    ),
    "seats_per_wheelchair": Field("count", _names("seatsperwc seatslostperwheelchair")),
    "max_duration_min": _in_minutes("maxduration maximumduration maxshift maxrouteduration"),
    "break_min": _in_minutes("break breakduration breaklength lunch"),
    "break_from": Field("time", _names("breakearliest earliestbreak breakstart lunchfrom")),
    "break_until": Field("time", _names("breaklatest latestbreak breakto lunchuntil")),
    "days": Field("days", [*_DAYS, *_names("dow operatingdays servicedays workdays workingdays")]),
    "status": Field("text", (), ["vehiclestatus"]),
    "kind": Field("ownership", ["ownership"]),
    "date": Field("date", ["shiftdate"]),
    "first_date": Field("date"),
    "last_date": Field("date"),
    "features": Field("words", _names("vehiclefeatures equipment capabilities")),
    "end_lat": Field("lat", _pairs(_SHIFT_END, _LAT)),
    "end_lon": Field("lon", _pairs(_SHIFT_END, _LON)),
    "end_coordinates": Field("point", _pairs(_SHIFT_END, _POINT), unless="end_lat"),
    "end_address": Field("address", _pairs(_SHIFT_END, "address addr place")),
    "ends_at_last_dropoff": Field(
        "flag", _names("endatlastdropoff endsatlaststop openend noreturn")
    ),
    "cost_per_day": Field(
        "money", _names("costday dailycost daycost dailyrate dayrate rateperday fixedcost")
    ),
    "cost_per_km": Field("money", _names("costkm kmcost kmrate rateperkm costperkilometre")),
    "cost_per_mile": Field("money", _names("costmile costpermi milerate mileagerate ratepermile")),
    "cost_per_hour": Field(
        "money", _names("costhour hourlycost hourlyrate hourlywage wage wageperhour rateperhour")
    ),
    "driver": Field("name", _names("drivername driverid")),
}
for _name, _bare in _lone_place("depot_").items():
    _field = VEHICLE_FIELDS[_name]
    VEHICLE_FIELDS[_name] = _field._replace(loose=[*_field.loose, *_bare])

_STAMP = "time datetime timestamp at"
DRIVE_FIELDS = {
    "pickup_at": Field(
        "time",
        _pairs("pickup pu departure start tripstart tpeppickup lpeppickup", _STAMP),
        _names("pickup departure start leftat startedat departedat pickedupat"),
    ),
    "dropoff_at": Field(
        "time",
        _pairs("dropoff do arrival end tripend stop tpepdropoff lpepdropoff", _STAMP),
        _names("dropoff arrival end arrivedat endedat droppedoffat"),
    ),
    "date": TRIP_FIELDS["date"],
    "duration": Field(
        "minutes",
        (),
        _names("tripduration traveltime drivetime triptime elapsed trip"),
        unless="dropoff_at",
    ),
    **_ENDS,
    **_ADDRESSES,
}

PLACE_FIELDS = {
    "lat": Field("lat", _names(_LAT)),
    "lon": Field("lon", _names(_LON)),
    "name": Field("address", _names("place placename facility facilityname site locationname")),
    **{name: Field("text", (), bare) for name, bare in _lone_place("").items()},
    "coordinates": Field("point", (), _lone_place("")["coordinates"], unless="lat"),
    "address": Field("address", _lone_place("")["address"]),
}
ADDRESS_FIELDS = {name: PLACE_FIELDS[name] for name in ("address", "name", *_PARTS)}

CODE_FIELDS = {"code": Field("text"), "meaning": Field("text", _names("means value"))}

"""Which recorded drives go when riders' details are erased. A model holds no place so finely."""

import datetime as dt
import math
from zoneinfo import ZoneInfo

from sqlalchemy import ColumnElement, Connection, exists, func, or_, select, union_all

from jitney.admin.erasure_places import PUBLIC_RIDERS
from jitney.domain.speeds import KM_PER_DEGREE
from jitney.store.drives import IMPORTED, delete_drives, drives
from jitney.store.tables import requests, standing_orders

# A recorded drive stops at the kerb, or wherever its receiver thought it was.
_AT_THE_DOOR_DEGREES = 0.1 / KM_PER_DEGREE


def erase_drives(
    conn: Connection,
    trips: ColumnElement[bool],
    orders: ColumnElement[bool],
    before: dt.date | None,
    zone: ZoneInfo,
) -> int:
    """Call it before the trips are erased. `before` is given if all earlier trips are going."""
    drive, trip = drives.c, requests.c
    theirs = exists().where(
        trips,
        trip.service_date == drive.service_date,
        trip.id.in_([drive.from_trip, drive.to_trip]),
    )
    count = delete_drives(conn, theirs)
    if before is not None:
        return count + delete_drives(
            conn, drive.left_at < dt.datetime.combine(before, dt.time(), zone)
        )
    ends = union_all(
        *(
            select(table.c[f"{end}_lat"].label("lat"), table.c[f"{end}_lon"].label("lon")).where(
                which
            )
            for table, which in ((requests, trips), (standing_orders, orders))
            for end in ("pickup", "dropoff")
        )
    ).subquery()
    for lat, lon in conn.execute(select(ends).distinct()).all():
        if not _is_public(conn, lat, lon):
            count += delete_drives(conn, IMPORTED & _ends_near(lat, lon))
    return count


def _is_public(conn: Connection, lat: float, lon: float) -> bool:
    trip = requests.c
    here = or_(
        (trip.pickup_lat == lat) & (trip.pickup_lon == lon),
        (trip.dropoff_lat == lat) & (trip.dropoff_lon == lon),
    )
    riders = conn.scalar(select(func.count(func.lower(trip.rider).distinct())).where(here))
    return (riders or 0) >= PUBLIC_RIDERS


def _ends_near(lat: float, lon: float) -> ColumnElement[bool]:
    east = _AT_THE_DOOR_DEGREES / max(math.cos(math.radians(lat)), 0.01)
    return or_(
        *(
            (func.abs(drives.c[f"{end}_lat"] - lat) <= _AT_THE_DOOR_DEGREES)
            & (func.abs(drives.c[f"{end}_lon"] - lon) <= east)
            for end in ("origin", "destination")
        )
    )

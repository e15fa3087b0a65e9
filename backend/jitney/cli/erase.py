"""`jitney erase`."""

import datetime as dt
import sys
from contextlib import suppress
from typing import Annotated
from zoneinfo import ZoneInfo

import typer
from sqlalchemy import Connection

from jitney.admin.erasure import Erased, Whose, erase_details, erase_drivers_details
from jitney.domain.errors import InputError
from jitney.runtime.connect import connect, engine_of
from jitney.settings import load_settings
from jitney.store.places import own_places
from jitney.travel.addresses.outside_cache import forget_answers
from jitney.travel.addresses.own_copy import write_copy
from jitney.travel.disk import cache_file


def erase(
    rider: Annotated[
        str | None, typer.Argument(help="The rider's name, as in the trips table.")
    ] = None,
    trip: Annotated[str | None, typer.Option(metavar="ID", help="Only trips with this id.")] = None,
    before: Annotated[
        dt.datetime | None,
        typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="Only days before this one."),
    ] = None,
    driver: Annotated[
        str | None, typer.Option(metavar="NAME", help="Erase this driver, and no rider.")
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False,
) -> None:
    """Erase a rider's personal details for good, and keep the cost history.

    Name, phone, addresses and notes go, and coordinates are rounded to about 1 km.
    The saved places that only those trips used are forgotten.
    With --before alone, this is done for every rider and driver.
    """
    whose = Whose(rider, trip, before.date() if before else None)
    if driver is not None and whose != Whose():
        raise InputError("--driver goes with no rider, --trip or --before")

    def run(conn: Connection, zone: ZoneInfo) -> str:
        if driver is not None:
            return _counted(erase_drivers_details(conn, driver, zone, "cli"), "shift")
        return _counted(erase_details(conn, whose, zone, "cli"), "trip")

    with connect(load_settings()) as settings, engine_of(settings).connect() as conn:
        if not yes:
            # Tried and undone, so that no day stays locked while a person thinks.
            found = run(conn, settings.zone)
            conn.rollback()
            if not sys.stdin.isatty():
                raise InputError(f"this would erase the details of {found}. Pass --yes to do it.")
            typer.confirm(f"Erase the details of {found} for good?", abort=True, err=True)
        erased = run(conn, settings.zone)
        conn.commit()
        write_copy(settings.home, own_places(conn))
    forget_answers(settings.home)
    with suppress(OSError):  # it holds exact coordinates, and fills again by itself
        cache_file(settings.home).unlink()
    print(f"Erased the details of {erased}. Earlier backups and exports still hold them.")


def _counted(erased: Erased, sought: str) -> str:
    counts = {"trip": erased.trips, "standing order": erased.standing_orders}
    counts["saved place"] = erased.places
    counts["recorded drive"] = erased.drives
    counts["driver's record"] = erased.driver_records
    parts = [f"{count} {noun}{'s' * (count != 1)}" for noun, count in counts.items() if count]
    if not parts:
        raise InputError(f"no {sought} matches. A name must be given whole, in any letter case.")
    return " and ".join(parts)

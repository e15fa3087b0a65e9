"""`jitney erase`."""

import datetime as dt
import sys
from contextlib import suppress
from typing import Annotated

import typer

from jitney.admin.erasure import Erased, Whose, erase_details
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
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False,
) -> None:
    """Erase a rider's personal details for good, and keep the cost history.

    Name, phone, addresses and notes go, and coordinates are rounded to about 1 km.
    The saved places that only those trips used are forgotten.
    With --before alone, this is done for every rider.
    """
    whose = Whose(rider, trip, before.date() if before else None)
    with connect(load_settings()) as settings, engine_of(settings).connect() as conn:
        if not yes:
            # Tried and undone, so that no day stays locked while a person thinks.
            found = _counted(erase_details(conn, whose, settings.zone, "cli"))
            conn.rollback()
            if not sys.stdin.isatty():
                raise InputError(f"this would erase the details of {found}. Pass --yes to do it.")
            typer.confirm(f"Erase the details of {found} for good?", abort=True, err=True)
        erased = _counted(erase_details(conn, whose, settings.zone, "cli"))
        conn.commit()
        write_copy(settings.home, own_places(conn))
    forget_answers(settings.home)
    with suppress(OSError):  # it holds exact coordinates, and fills again by itself
        cache_file(settings.home).unlink()
    print(f"Erased the details of {erased}. Earlier backups and exports still hold them.")


def _counted(erased: Erased) -> str:
    counts = {"trip": erased.trips, "standing order": erased.standing_orders}
    counts["saved place"] = erased.places
    counts["recorded drive"] = erased.drives
    parts = [f"{count} {noun}{'s' * (count != 1)}" for noun, count in counts.items() if count]
    if not parts:
        raise InputError("no trip matches. A name must be given whole, in any letter case.")
    return " and ".join(parts)

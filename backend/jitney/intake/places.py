"""Changing the operator's places."""

from collections.abc import Sequence

from pydantic import Field

from jitney.days.lookup import NotFoundError
from jitney.domain.addresses import OwnPlace
from jitney.domain.checks import place_fault
from jitney.domain.errors import InputError
from jitney.domain.travel import Place
from jitney.intake.addresses import save_places
from jitney.intake.forms import Form, Latitude, Longitude, Text
from jitney.intake.imports import Imported, service_centre
from jitney.intake.place_moves import follow_places
from jitney.intake.senders import Sender
from jitney.jobs.connections import Service
from jitney.store.places import Source, delete_places, load_places
from jitney.travel.addresses.own import own_key
from jitney.travel.addresses.parsing import LONGEST_ADDRESS


class NewPlace(Form):
    address: Text = Field(description="Or a name.")
    lat: Latitude
    lon: Longitude


def set_place(service: Service, form: NewPlace, sender: Sender) -> Imported:
    place = Place(form.lat, form.lon)
    if fault := place_fault(place, service_centre(service), service.settings.service_radius_km):
        raise InputError(f"the place {fault}")
    return add_places(service, [OwnPlace(form.address.strip(), place)], sender, source="set")


def add_places(
    service: Service,
    new: Sequence[OwnPlace],
    sender: Sender,
    *,
    source: Source = "file",
    dry_run: bool = False,
) -> Imported:
    """Add places, or move those of the same address. The rest are left alone."""
    for own in new:
        if not own_key(own.address) or len(own.address) > LONGEST_ADDRESS:
            raise InputError(f"{own.address[:50]!r} is no address or name, or is far too long")
    with service.engine.connect() as conn:
        saved = save_places(conn, new, source)
        result = Imported(saved.added, saved.changed, saved.unchanged)
        if saved.kept:
            result.warnings.append(
                "corrected since, and left as they are (`jitney places remove` lets the file "
                f"win): {'; '.join(saved.kept[:10])}"
            )
        if dry_run:
            return result
        conn.commit()
    followed = follow_places(service, sender)
    result.warnings += followed.warnings
    result.jobs = followed.jobs
    return result


def remove_place(service: Service, which: int | str, sender: Sender) -> Imported:
    """By id or by address. Its trips go back to where the map has that address, if it does."""
    with service.engine.begin() as conn:
        for stored in load_places(conn):
            if stored.id == which or own_key(stored.own.address) == own_key(str(which)):
                delete_places(conn, [stored.id])
                break
        else:
            raise NotFoundError(f"there is no place {which!r}")
    return follow_places(service, sender)

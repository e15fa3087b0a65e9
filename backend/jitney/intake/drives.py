"""Take in recorded drives."""

import dataclasses
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from jitney.domain.checks import centre_of
from jitney.domain.drives import Drive
from jitney.domain.errors import InputError
from jitney.domain.travel import great_circle_km
from jitney.intake.imports import service_centre
from jitney.intake.senders import Sender, dateless
from jitney.jobs.connections import Service
from jitney.store import drives as stored
from jitney.store.events import append_event
from jitney.store.speeds import lock_learning
from jitney.travel.speeds.sample import fault_of

KIND = "drives_imported"


@dataclass(frozen=True)
class DrivesImported:
    added: int
    # Stored before, or twice among these.
    unchanged: int
    # Those that cannot have been one drive, by cause.
    set_aside: dict[str, int]
    # The event to undo, to take them out again. None if nothing was stored.
    event_id: int | None = None


def require_near(service: Service, drives: Sequence[Drive], source: object) -> None:
    """Another city's traffic says nothing of this one's."""
    here, there = service_centre(service), centre_of(drive.origin for drive in drives)
    if here and there and (km := great_circle_km(here, there)) > service.settings.service_radius_km:
        raise InputError(f"{source}: its drives are {km:,.0f} km from the service's depots")


def import_drives(
    service: Service, drives: Sequence[Drive], sender: Sender, *, dry_run: bool = False
) -> DrivesImported:
    faults = [fault_of(drive) for drive in drives]
    sound = [drive.in_utc() for drive, fault in zip(drives, faults, strict=True) if not fault]
    aside = dict(Counter(filter(None, faults)))
    if not sound:
        return DrivesImported(0, 0, aside)
    with service.engine.begin() as conn:
        lock_learning(conn)
        known = stored.imported_between(conn, min(sound).left_at, max(sound).left_at)
        new = [drive for drive in dict.fromkeys(sound) if drive not in known]
        result = DrivesImported(len(new), len(sound) - len(new), aside)
        if dry_run or not new:
            return result
        said = dateless(KIND, None, sender, service.settings.zone)
        event = append_event(conn, dataclasses.replace(said, data={"added": len(new)}))
        assert event is not None, "it has no key to repeat"
        stored.add_imported(conn, new, event.id)
    return dataclasses.replace(result, event_id=event.id)

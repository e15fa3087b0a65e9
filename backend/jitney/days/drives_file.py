"""Travel times learned from a file of drives, for planning without a database."""

from pathlib import Path
from typing import NamedTuple

from jitney.domain.checks import centre_of
from jitney.domain.drives import Drive
from jitney.domain.speeds import Speeds
from jitney.domain.travel import Place, great_circle_km
from jitney.readers.drives import read_drives
from jitney.readers.options import ReadOptions
from jitney.readers.table import Loaded
from jitney.settings import Settings
from jitney.travel import make_travel
from jitney.travel.speeds.choice import given_speeds
from jitney.travel.speeds.learning import FEWEST_DRIVES, learn
from jitney.travel.speeds.sample import in_words


class Taught(NamedTuple):
    table: Loaded[Drive]
    speeds: Speeds | None
    notes: list[str]
    warnings: list[str]


def learn_from_file(
    file: Path, settings: Settings, options: ReadOptions, near: Place | None
) -> Taught:
    """`options` are those of the trips file, of which only the general ones carry over."""
    own = ReadOptions(
        date_order=options.date_order,
        zone=options.zone,
        radius_km=options.radius_km,
        home=options.home,
        addresses=options.addresses,
    )
    table = read_drives(file, own)
    learned = learn(table.rows, make_travel(settings), given_speeds(settings), settings.zone)
    notes, warnings, count = [], [], len(learned.sample)
    if aside := in_words({**learned.set_aside, "unreadable": len(table.skipped)}):
        notes.append(f"{file.name}: set aside {aside}.")
    if learned.speeds is None:
        warnings.append(
            f"{file.name}: nothing was learned, since {count} of its drives are usable "
            f"and at least {FEWEST_DRIVES} are needed."
        )
        return Taught(table, None, notes, warnings)
    notes.append(
        f"Learned travel times from {count:,} drives. On days held out they are off by "
        f"{learned.error:.0%}, against {learned.prior_error:.0%} without them."
    )
    centre = centre_of(drive.origin for drive in table.rows)
    if near and centre and (km := great_circle_km(near, centre)) > settings.service_radius_km:
        warnings.append(f"{file.name}: its drives were made {km:,.0f} km from these trips.")
    return Taught(table, learned.speeds, notes, warnings)

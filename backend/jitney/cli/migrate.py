"""`jitney migrate`."""

from jitney.runtime.connect import database, engine_of
from jitney.settings import load_settings
from jitney.store.migrate import migrate as upgrade


def migrate() -> None:
    """Bring the database's schema up to date."""
    with database(load_settings()) as settings:
        print(f"The schema is at version {upgrade(engine_of(settings))}.")

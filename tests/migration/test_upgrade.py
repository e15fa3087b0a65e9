"""Data stored by any release opens in this one.

Each dump in dumps/ is named after its schema and is never made again. After adding a migration,
add one with `python -m tests.filled tests/migration/dumps/REVISION.dump`.
"""

import subprocess
from pathlib import Path

import pytest

from jitney.admin.restore import restore_backup
from jitney.embedded.binaries import postgres_folder
from jitney.intake import forms
from jitney.intake.events import submit
from jitney.jobs.connections import Service
from jitney.jobs.worker import work
from jitney.store.db import engine_for
from jitney.store.migrate import known_revisions, migrate
from jitney.store.reader import run_query
from tests.filled import DATE, SENDER, contents
from tests.office import Office

DUMPS = sorted(Path(__file__).with_name("dumps").glob("*.dump"))
TRIGGERS = "select trigger from reporting.plan_costs where total_cost > 0 order by version"
STORED = ["nightly", "breakdown", "cancellation", "booking"]


def triggers(engine):
    return [trigger for (trigger,) in run_query(engine, TRIGGERS, 30).rows]


def test_the_present_schema_has_a_dump():
    assert DUMPS[-1].stem == known_revisions()[-1]


@pytest.mark.parametrize("dump", DUMPS, ids=lambda dump: dump.stem)
def test_a_kept_dump_opens_and_its_day_goes_on(dump, engine, settings):
    restore_backup(engine, dump)
    assert triggers(engine) == STORED
    service = Service(settings)
    receipt = submit(service, forms.Replan(kind="replan", date=DATE), SENDER)
    work(service, receipt.event.job_id, "test")
    assert triggers(engine) == [*STORED, "replan"]


def test_events_of_the_first_release_can_be_undone(engine, settings):
    restore_backup(engine, DUMPS[0])
    office = Office(settings)
    for kind in ("booking", "cancellation", "breakdown"):
        office.send("undo", event=office.events(kind)[0]["id"])
        office.work()
    figures = "SELECT cancelled_trips, breakdowns, transferred_trips, planned_trips"
    assert office.sql(f"{figures} FROM reporting.daily_service") == [(0, 0, 0, 17)]
    imported = office.events("trips_imported")[0]["id"]
    assert office.refusal("undo", event=imported)["code"] == "not_undoable"


def test_every_migration_keeps_the_rows_of_a_filled_database(new_database):
    with new_database(migrated=False) as url:
        engine = engine_for(url)
        first, *later = known_revisions()
        migrate(engine, first)
        tables = [name for name in contents(engine) if name != "alembic_version"]
        load = [postgres_folder() / "bin/pg_restore", "--data-only", "--disable-triggers"]
        chosen = [f"--table={name}" for name in tables]
        subprocess.run([*load, *chosen, f"--dbname={url}", DUMPS[0]], check=True)
        counts = {name: len(rows) for name, rows in contents(engine).items()}
        assert [name for name, count in counts.items() if not count] == ["workers"]
        for revision in later:
            migrate(engine, revision)
            assert counts.items() <= {k: len(rows) for k, rows in contents(engine).items()}.items()
        assert triggers(engine) == STORED

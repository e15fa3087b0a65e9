import json
import stat

import pytest
from sqlalchemy import text

from jitney.admin.backup import back_up
from jitney.admin.restore import restore_backup
from jitney.domain.errors import InputError
from jitney.intake import forms
from jitney.intake.events import submit
from jitney.jobs.connections import Service
from jitney.jobs.worker import work
from jitney.runtime.connect import connect, engine_of
from jitney.store.heartbeats import beat
from jitney.store.plans import load_plan
from jitney.store.reader import run_query
from tests.filled import DATE, SENDER, contents, fill
from tests.running import make_settings, run_jitney


@pytest.fixture(scope="module")
def original(new_database, tmp_path_factory):
    with new_database() as url:
        settings = make_settings(home=tmp_path_factory.mktemp("home"), database_url=url)
        fill(settings)
        run_query(engine_of(settings), "select 1", 30)  # makes the read-only role
        yield settings


@pytest.fixture(scope="module")
def backup(original):
    path = original.home / "jitney.dump"
    run_jitney("backup", path, settings=original)
    return path


def test_a_backup_restores_to_the_same_data_on_a_new_server(original, backup, tmp_path):
    elsewhere = make_settings(home=tmp_path / "new")
    with connect(elsewhere) as restored:
        run_jitney("restore", backup, settings=elsewhere)
        engine = engine_of(restored)
        for schema in ("public", "reporting"):
            assert contents(engine, schema) == contents(engine_of(original), schema)

        query = "select max(version) as last from reporting.plan_costs"
        (row,) = json.loads(run_jitney("sql", query, "--json", settings=elsewhere).stdout)
        with pytest.raises(InputError, match="permission denied"):
            run_query(engine, "select * from public.api_tokens", 30)

        service = Service(restored)
        receipt = submit(service, forms.Replan(kind="replan", date=DATE), SENDER)
        work(service, receipt.event.job_id, "test")
        with engine.connect() as conn:
            assert load_plan(conn, DATE).version == row["last"] + 1


def test_a_backup_is_private_and_is_not_written_over(original, backup):
    assert stat.S_IMODE(backup.stat().st_mode) == 0o600
    assert "--replace" in run_jitney("backup", backup, settings=original, status=2).stderr


def test_a_mistyped_home_gives_no_empty_backup(tmp_path):
    run_jitney("backup", tmp_path / "x", settings=make_settings(home=tmp_path / "typo"), status=2)
    assert not list(tmp_path.iterdir())


def test_data_is_replaced_only_when_asked_and_never_under_a_running_service(backup, engine, jitney):
    with engine.begin() as conn:
        conn.execute(text("insert into vehicles (id, kind) values ('mine', 'owned')"))
    assert "already holds data" in jitney("restore", backup, status=2).stderr
    with engine.begin() as conn:
        beat(conn, "a worker", "gpu")
        conn.execute(text("update workers set seen_at = now() + interval '1 hour'"))
    assert "is running" in jitney("restore", backup, "--replace", status=1).stderr
    with engine.begin() as conn:
        conn.execute(text("delete from workers"))
    jitney("restore", backup, "--replace")
    assert "mine" not in str(contents(engine)["vehicles"])


@pytest.mark.parametrize("kept_bytes", [0, 1000, -300])
def test_a_backup_cut_short_changes_nothing(original, backup, tmp_path, kept_bytes):
    (cut := tmp_path / "cut.dump").write_bytes(backup.read_bytes()[:kept_bytes])
    before = contents(engine_of(original))
    with pytest.raises(InputError, match="not a whole backup"):
        restore_backup(engine_of(original), cut)
    assert contents(engine_of(original)) == before


def test_a_backup_from_a_newer_release_is_refused(engine, tmp_path):
    with engine.begin() as conn:
        conn.execute(text("update alembic_version set version_num = '9999'"))
    back_up(engine, tmp_path / "newer.dump")
    with pytest.raises(InputError, match="upgrade Jitney"):
        restore_backup(engine, tmp_path / "newer.dump")

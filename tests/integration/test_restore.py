"""What a restore must not undo or harm: revocations, cursors and other people's objects."""

import psycopg
import pytest
from sqlalchemy import make_url

from jitney.admin.backup import back_up
from jitney.admin.objects import stored_objects
from jitney.admin.restore import holds_data, restore_backup
from jitney.admin.tokens import revoke_token
from jitney.domain.errors import InputError
from jitney.embedded.child import Child
from jitney.runtime.children import environment, serve_command
from jitney.store.db import engine_for
from jitney.store.migrate import migrate
from jitney.store.reader import reader_login
from tests.office import Office, van
from tests.running import wait_for


@pytest.fixture
def dump(tmp_path):
    return tmp_path / "jitney.dump"


def run(url, statements):
    with psycopg.connect(url) as conn:
        cursor = conn.execute(statements)
        return cursor.fetchall() if cursor.description else None


def test_a_revoked_token_stays_revoked_and_reporting_tools_keep_their_login(settings, engine, dump):
    office = Office(settings)
    back_up(engine, older := dump.with_name("older"))
    lost, login = office.client("read-only"), reader_login(engine, 30)
    back_up(engine, dump)
    with engine.begin() as conn:
        revoke_token(conn, "read-only")
    for path in (dump, older, dump):
        assert restore_backup(engine, path) == []
        assert [http.get("/jobs").status_code for http in (lost, office.http)] == [401, 200]
    as_reader = settings.database_url.replace("//jitney@", f"//{login.user}@")
    assert run(as_reader, "SELECT count(*) FROM trips") == [(0,)]


def test_a_follower_misses_no_event_after_a_restore_here_or_elsewhere(
    settings, engine, dump, new_database, jitney
):
    office = Office(settings)
    back_up(engine, dump)
    office.load(vehicles=[van("V1")])
    seen = office.get("/events")
    with new_database(migrated=False) as elsewhere:
        for url in (settings.database_url, elsewhere):
            said = jitney("restore", dump, "--replace", env={"JITNEY_DATABASE_URL": url}).stdout
            assert ("dispatcher" in said) == (url == elsewhere)
            office.app.state.settings = settings.model_copy(update={"database_url": url})
            shift = {"depot_lat": 1.3, "depot_lon": 103.8, "seats": 4}
            hours = {"shift_start": "06:00", "shift_end": "20:00"}
            office.call("PUT", "/vehicles/V2", json={"shifts": [shift | hours]})
            (event,) = office.get("/events", after=seen["next"])["items"]
            assert url == elsewhere or event["id"] > seen["items"][-1]["id"]


def test_a_running_api_is_noticed(settings, engine, dump, jitney):
    back_up(engine, dump)
    served = settings.model_copy(update={"broker_url": f"unix://{settings.home}/no-broker"})
    api = Child("api", serve_command("api"), environment(served))
    api.start()
    try:
        wait_for(lambda: run(settings.database_url, "SELECT 1 FROM workers"))
        assert "is running" in jitney("restore", dump, "--replace", status=1).stderr
        api.terminate()
        wait_for(api.has_exited)
        assert run(settings.database_url, "SELECT 1 FROM workers") == []
    finally:
        api.kill()


def test_all_that_the_migrations_make_is_known_as_jitneys(engine):
    with engine.connect() as conn:
        assert [one for one in stored_objects(conn) if not one.is_jitneys] == []


def test_on_a_shared_database_the_rest_is_left_alone(new_database, dump):
    with new_database(migrated=False) as admin:
        name = make_url(admin).database
        url = admin.replace("//jitney@", f"//{name}@")
        run(
            admin,
            f"""CREATE ROLE {name} LOGIN; GRANT CREATE ON SCHEMA public TO {name};
            GRANT CREATE ON DATABASE {name} TO {name};
            CREATE TABLE payroll (id serial PRIMARY KEY); INSERT INTO payroll DEFAULT VALUES""",
        )
        migrate(engine := engine_for(url))
        run(
            url,
            """CREATE TYPE mood AS ENUM ('calm'); CREATE TABLE "My notes" (id serial, was mood);
            CREATE INDEX ON "My notes" (id); INSERT INTO "My notes" DEFAULT VALUES;
            CREATE VIEW mine AS SELECT trip_id FROM reporting.trips, "My notes" """,
        )
        back_up(engine, dump)
        with engine.connect() as conn:
            assert not holds_data(conn)
        run(url, """INSERT INTO "My notes" DEFAULT VALUES; CREATE VIEW reporting.one AS SELECT 1""")
        run(admin, "CREATE VIEW theirs AS SELECT * FROM reporting.trips")
        with pytest.raises(InputError, match="view theirs depends on"):
            restore_backup(engine, dump)
        run(admin, "DROP VIEW theirs")

        restore_backup(engine, dump)
        run(url, """INSERT INTO "My notes" DEFAULT VALUES""")
        assert run(url, 'SELECT id FROM "My notes"') == [(1,), (2,), (3,)]
        assert run(admin, "SELECT count(*) FROM payroll, reporting.one") == [(1,)]
        assert run(url, "SELECT * FROM mine") == []
        engine.dispose()
    with new_database(migrated=False) as fresh:
        restore_backup(engine_for(fresh), dump)
        assert run(fresh, """SELECT id, to_regclass('payroll') FROM "My notes" """) == [(1, None)]

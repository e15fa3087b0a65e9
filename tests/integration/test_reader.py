"""The read-only role, through `jitney sql` and as a BI tool would use it."""

import json
import secrets

import psycopg
import pytest
from sqlalchemy import text

from jitney.domain.errors import InputError, JitneyError
from jitney.store.db import engine_for
from jitney.store.migrate import migrate
from jitney.store.reader import reader_login, run_query
from jitney.store.reports import REPORTS
from tests.running import wait_for

RELATIONS = """
    SELECT oid::regclass::text FROM pg_class
    WHERE relnamespace::regnamespace::text NOT IN ('pg_catalog', 'information_schema', 'pg_toast')
        AND relkind IN ('r', 'v', 'm', 'p') AND has_table_privilege(:role, oid, :privileges)
"""


def session_of(engine, login):
    url = engine.url.set("postgresql", login.user, login.password)
    return psycopg.connect(url.render_as_string(hide_password=False), autocommit=True)


def test_the_role_cannot_fill_the_disk_with_temporary_tables(engine):
    with session_of(engine, reader_login(engine, 30)) as tool:
        tool.execute("SET default_transaction_read_only = off")
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            tool.execute("CREATE TEMPORARY TABLE filler (n int)")


def test_the_role_may_read_the_views_and_do_nothing_else(engine):
    role = reader_login(engine, 30).user
    with engine.connect() as conn:
        readable = conn.scalars(text(RELATIONS), {"role": role, "privileges": "SELECT"})
        assert set(readable) == {f"reporting.{name}" for name in REPORTS}
        writing = {"role": role, "privileges": "INSERT, UPDATE, DELETE, TRUNCATE"}
        assert not conn.scalars(text(RELATIONS), writing).all()


def test_a_query_cannot_leave_the_role(engine):
    for query, cause in {
        "SELECT * FROM public.api_tokens": "permission denied",
        "SELECT * FROM reporting_private.reader": "permission denied",
        "RESET ROLE; SELECT * FROM public.requests": "one statement",
        "COMMIT; CREATE TEMP TABLE kept ()": "one statement",
        "RESET ROLE": "gives no rows",
        "SELECT set_config('role', 'jitney', false)": "permission denied",
        "SELECT set_config('role', 'none', false), * FROM public.events": "permission denied",
        "SELECT set_config('transaction_read_only', 'off', true)": "before any query",
        "DELETE FROM public.requests": "read-only",
        "ALTER ROLE CURRENT_USER SET statement_timeout = 0": "read-only",
        "SELECT pg_read_file('PG_VERSION')": "permission denied",
        "SELEC 1": "syntax error",
    }.items():
        with pytest.raises(InputError, match=cause):
            run_query(engine, query, 30)


@pytest.mark.parametrize(
    "query",
    [
        "SELECT set_config('statement_timeout', '0', false), pg_sleep(60)",
        "DO $$ BEGIN PERFORM pg_sleep(60);"
        " EXCEPTION WHEN query_canceled THEN PERFORM pg_sleep(60); END $$",
    ],
)
def test_a_long_query_is_stopped(engine, query):
    with pytest.raises(JitneyError, match="sql_timeout_seconds"):
        run_query(engine, query, 0.2)


def test_each_database_of_a_cluster_has_its_own_role(engine, new_database):
    ours = reader_login(engine, 30)
    with new_database() as url:
        other = engine_for(url)
        assert reader_login(other, 30).user != ours.user
        with session_of(other, ours) as session, pytest.raises(psycopg.Error, match="denied"):
            session.execute("SELECT * FROM reporting.trips")
    assert run_query(engine, "SELECT current_user", 30).rows == [(ours.user,)]


def test_a_copied_database_shuts_out_the_role_of_the_original(engine):
    original = reader_login(engine, 30)
    with engine.begin() as conn:
        conn.execute(text("UPDATE reporting_private.reader SET database_name = 'the original'"))
    assert run_query(engine, "SELECT current_user", 30).rows != [(original.user,)]
    with session_of(engine, original) as session, pytest.raises(psycopg.Error, match="denied"):
        session.execute("SELECT * FROM reporting.trips")


def test_an_owner_who_may_not_create_roles_is_told_what_to_ask_for(new_database):
    name = f"owner_{secrets.token_hex(4)}"
    with new_database(migrated=False) as url:
        admin = engine_for(url)
        with admin.begin() as conn:
            conn.execute(text(f"CREATE ROLE {name} LOGIN"))
            conn.execute(text(f"ALTER DATABASE {admin.url.database} OWNER TO {name}"))
        owner = engine_for(admin.url.set(username=name).render_as_string())
        migrate(owner)
        with pytest.raises(JitneyError, match=f'ALTER ROLE "{name}" CREATEROLE'):
            run_query(owner, "SELECT 1", 30)
        with admin.begin() as conn:
            conn.execute(text(f"ALTER ROLE {name} CREATEROLE"))
        assert run_query(owner, "SELECT count(*) FROM daily_service", 30).rows == [(0,)]
        owner.dispose()


def test_json_keeps_types_and_every_column(jitney):
    query = (
        "SELECT 1.50 AS a, 2::numeric AS a, 'NaN'::float AS b, '5%' AS c, NULL AS d,"
        " date '2027-01-05' AS e, ARRAY[0.5] AS f, current_setting('timezone') AS g;"
    )
    assert json.loads(jitney("sql", query, "--json").stdout) == [
        {"a": 1.5, "a_2": 2, "b": "nan", "c": "5%", "d": None}
        | {"e": "2027-01-05", "f": [0.5], "g": "Asia/Singapore"}
    ]
    assert "syntax error" in jitney("sql", "-", input="SELEC 1", status=2).stderr


def test_the_printed_connection_works_under_the_time_out(jitney):
    printed = json.loads(jitney("sql", "--connection", "--json").stdout)
    with psycopg.connect(printed["url"], autocommit=True) as session:
        assert session.execute("SHOW statement_timeout").fetchone() == ("30s",)
        assert session.execute("SELECT * FROM plan_costs").fetchall() == []
        session.execute("RESET ROLE")
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            session.execute("SELECT * FROM public.requests")


def test_a_server_that_asks_for_the_password_takes_only_the_newest(engine, postgres):
    old = reader_login(engine, 30)
    rules = postgres.data / "pg_hba.conf"
    rules.write_text(f"local all {old.user} scram-sha-256\n{rules.read_text()}")
    with engine.connect() as conn:
        conn.execute(text("SELECT pg_reload_conf()"))
    new = reader_login(engine, 30, new_password=True)

    def is_refused():
        try:
            session_of(engine, old).close()
        except psycopg.OperationalError as error:
            return "password authentication failed" in str(error)

    wait_for(is_refused)
    assert run_query(engine, "SELECT current_user", 30).rows == [(old.user,)]
    assert reader_login(engine, 30) == new

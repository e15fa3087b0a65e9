"""Jitney on servers that are set up as hosts set them up."""

import itertools
from contextlib import ExitStack
from urllib.parse import quote

import psycopg
import pytest
from celery import Celery
from kombu.exceptions import OperationalError

from jitney.admin.backup import back_up
from jitney.admin.restore import restore_backup
from jitney.domain.errors import InputError, JitneyError
from jitney.jobs.messages import celery_config
from jitney.queries.health import broker_fault
from jitney.runtime.stack import run_service
from jitney.store.db import engine_for
from jitney.store.migrate import migrate
from jitney.store.reader import run_query
from tests import hosted
from tests.filled import contents, fill
from tests.office import DATE, Office, trip, van
from tests.running import make_settings, wait_for

SECRET = quote(hosted.PASSWORD)
_names = itertools.count()


@pytest.fixture(scope="module")
def folder():
    with hosted.folder_with_certificate() as found:
        yield found


@pytest.fixture(scope="module")
def port(folder):
    with hosted.tls_postgres(folder) as found:
        yield found


@pytest.fixture(scope="module")
def pooler(folder, port):
    with hosted.pgbouncer(folder, port) as found:
        yield found


@pytest.fixture(scope="module")
def redis(folder):
    with hosted.tls_redis(folder) as found:
        yield f"rediss://127.0.0.1:{found}/0"


@pytest.fixture
def name(port):
    """Of a new database, and of its owner, who is no superuser."""
    name = f"hosted_{next(_names)}"
    with psycopg.connect(url_of("admin", port, "postgres"), autocommit=True) as admin:
        admin.execute(f"CREATE ROLE {name} LOGIN CREATEROLE PASSWORD '{hosted.PASSWORD}'")
        admin.execute(f"CREATE DATABASE {name} OWNER {name}")
    return name


def url_of(user, port, database=None):
    return f"postgresql://{user}:{SECRET}@127.0.0.1:{port}/{database or user}"


def round_trip(engine, dump):
    before = contents(engine), contents(engine, "reporting")
    back_up(engine, dump)
    with engine.begin() as conn:
        conn.exec_driver_sql("INSERT INTO vehicles VALUES ('since', 'owned')")
    restore_backup(engine, dump)
    assert (contents(engine), contents(engine, "reporting")) == before


def test_backup_and_restore_over_verified_tls_with_several_hosts(folder, port, name, tmp_path):
    """The first host is a socket of the test's that is gone."""
    hosts = f"{quote(str(tmp_path), safe='')}:5432,127.0.0.1:{port}"
    tls = f"sslmode=verify-full&sslrootcert={folder}/server.crt&channel_binding=require"
    url = f"postgresql://{name}:{SECRET}@{hosts}/{name}?{tls}"
    migrate(engine := engine_for(url))
    fill(make_settings(home=tmp_path, database_url=url))
    round_trip(engine, tmp_path / "jitney.dump")
    assert run_query(engine, "SELECT count(*) FROM daily_service", 30).rows == [(1,)]


def test_of_several_hosts_the_one_that_takes_writes_is_chosen(postgres, port, name):
    with psycopg.connect(postgres.url("postgres"), autocommit=True) as standby:
        standby.execute(f"CREATE ROLE {name} LOGIN")
        standby.execute(f"CREATE DATABASE {name} OWNER {name}")
        standby.execute(f"ALTER DATABASE {name} SET default_transaction_read_only = on")
        hosts = f"host={standby.info.host},127.0.0.1&port=5432,{port}"
    with engine_for(f"postgresql://{name}:{SECRET}@/{name}?{hosts}").connect() as conn:
        assert conn.exec_driver_sql("SELECT inet_server_port()").scalar() == port


def test_a_day_runs_behind_pgbouncer_with_a_broker_over_tls(folder, pooler, redis, name, tmp_path):
    url, broker = url_of(name, pooler), f"{redis}?ssl_ca_certs={folder}/server.crt"
    migrate(engine := engine_for(url))
    with ExitStack() as stack:  # so that the pooler has several sessions to hand round
        for _ in range(3):
            stack.enter_context(engine.connect()).exec_driver_sql("SELECT 1")
    settings = make_settings(home=tmp_path / "home", database_url=url, broker_url=broker)
    office = Office(settings)
    office.planned([trip("A", "09:00"), trip("B", "14:00")], [van("V1"), van("V2")])
    with run_service(settings):
        for minutes in range(1, 9):
            job = office.send("delay", "08:00", vehicle="V1", minutes=minutes)["job"]
        wait_for(lambda: office.get(f"/jobs/{job}")["status"] == "done")
    with engine.begin() as conn:
        conn.exec_driver_sql("DELETE FROM workers")
    assert office.get(f"/plans/{DATE}/current")["version"] > 1

    for _ in range(3):
        assert run_query(engine, "SELECT count(*) FROM trips", 30).rows == [(2,)]
    with pytest.raises(InputError, match="one statement"):
        run_query(engine, "SELECT 1; SELECT 2", 30)
    with pytest.raises(JitneyError, match="sql_timeout_seconds"):
        run_query(engine, "SELECT pg_sleep(60)", 0.1)
    round_trip(engine, tmp_path / "jitney.dump")
    office.send("replan", "09:30")
    assert office.plan()["trigger"] == "replan"


@pytest.mark.parametrize(
    ("host", "options", "trusted"),
    [
        ("127.0.0.1", "", False),
        ("127.0.0.1", "?ssl_ca_certs={}/server.crt", True),
        ("127.0.0.1", "?ssl_ca_certs={}/server.crt&ssl_cert_reqs=CERT_REQUIRED", True),
        ("localhost", "?ssl_ca_certs={}/server.crt", False),
        ("localhost", "?ssl_ca_certs={}/server.crt&ssl_check_hostname=false", True),
        ("127.0.0.1", "?ssl_cert_reqs=none", True),
        ("127.0.0.1", "?ssl_cert_reqs=CERT_NONE", True),
    ],
)
def test_every_part_trusts_the_same_brokers(folder, redis, host, options, trusted):
    url = redis.replace("127.0.0.1", host) + options.format(folder)
    fault = broker_fault(url)
    assert fault is None if trusted else "certificate" in fault
    with Celery(set_as_current=False) as app:
        app.conf.update(celery_config(url))
        with app.connection() as connection, ExitStack() as stack:
            if not trusted:
                stack.enter_context(pytest.raises(OperationalError, match="certificate"))
            connection.ensure_connection(max_retries=0)


def test_a_mistyped_tls_option_is_refused():
    with pytest.raises(InputError, match="ssl_ca_certs"):
        celery_config("rediss://127.0.0.1/0?ssl_ca_cert=x")

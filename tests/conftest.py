"""Real servers for the tests. See tests/running.py for the helpers that go with them."""

import itertools
import os
from contextlib import contextmanager

import pytest

from tests.running import make_settings, run_jitney, wait_for

_names = itertools.count(1)
# One test of two minutes. In its own place, near the end, it would run on while the others idle.
_FIRST = "test_native_sanitized.py"


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="only the unit tests not marked slow")


def pytest_ignore_collect(collection_path, config):
    tier = collection_path.is_dir() and collection_path.parent == config.rootpath / "tests"
    return (config.getoption("quick") and tier and collection_path.name != "unit") or None


def pytest_collection_modifyitems(config, items):
    items.sort(key=lambda item: item.path.name != _FIRST)
    if config.getoption("quick"):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]


@pytest.fixture(scope="session", autouse=True)
def _clean_environment(tmp_path_factory):
    """Keep the developer's own settings, and their data, out of reach."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("JITNEY_")]:
            patch.delenv(name)
        patch.setenv("XDG_DATA_HOME", str(tmp_path_factory.mktemp("data")))
        patch.setenv("JITNEY_PORT", "0")
        yield


@pytest.fixture(scope="session")
def postgres(tmp_path_factory):
    from jitney.embedded.home import Home
    from jitney.embedded.sharing import shared_postgres
    from jitney.store.db import engine_for

    with shared_postgres(Home(tmp_path_factory.mktemp("postgres"))) as server:
        # Only a crash of the machine could tell, and it saves a wait at every commit.
        with engine_for(server.url("postgres")).connect() as conn:
            conn.execution_options(isolation_level="AUTOCOMMIT")
            conn.exec_driver_sql("ALTER SYSTEM SET fsync = off")
            conn.exec_driver_sql("SELECT pg_reload_conf()")
        yield server


@pytest.fixture(scope="session")
def new_database(postgres):
    """`with new_database() as url`: a database of its own, for a fixture of any scope."""
    from jitney.store.db import engine_for
    from jitney.store.migrate import migrate

    template = engine_for(postgres.url())
    migrate(template)
    template.dispose()
    admin = engine_for(postgres.url("postgres")).execution_options(isolation_level="AUTOCOMMIT")

    @contextmanager
    def make(migrated=True):
        name = f"test_{next(_names)}"
        source = "jitney" if migrated else "template0"
        with admin.connect() as conn:
            conn.exec_driver_sql(f"CREATE DATABASE {name} TEMPLATE {source}")
        try:
            yield postgres.url(name)
        finally:
            engine_for(postgres.url(name)).dispose()
            with admin.connect() as conn:
                conn.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")

    return make


@pytest.fixture
def database_url(new_database):
    with new_database() as url:
        yield url


@pytest.fixture
def engine(database_url):
    from jitney.store.db import engine_for

    return engine_for(database_url)


@pytest.fixture
def settings(database_url, tmp_path):
    """A fresh, migrated database and no broker."""
    return make_settings(home=tmp_path / "home", database_url=database_url)


@pytest.fixture
def broker_url(tmp_path):
    from jitney.embedded import broker
    from jitney.embedded.child import Child
    from jitney.embedded.home import Home
    from jitney.embedded.processes import accepts_connections

    home = Home(tmp_path / "broker")
    home.create()
    child = Child("broker", broker.broker_command(home), os.environ)
    child.start()
    try:
        wait_for(lambda: accepts_connections(broker.broker_socket(home)))
        yield broker.broker_url(home)
    finally:
        child.kill()
        home.scratch("link").unlink(missing_ok=True)


@pytest.fixture(scope="module")
def service(new_database, tmp_path_factory):
    """Broker, worker, scheduler and API, shared by a module: give each test a date of its own."""
    from jitney.runtime.stack import run_service

    with new_database() as url:
        settings = make_settings(home=tmp_path_factory.mktemp("service"), database_url=url)
        with run_service(settings) as running:
            yield running


@pytest.fixture
def jitney(settings):
    """`jitney("sql", "select 1")` runs the command against this test's database."""
    return lambda *words, **options: run_jitney(*words, settings=settings, **options)

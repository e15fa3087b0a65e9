"""The migrations make the schema that the code declares, and guard against other releases."""

import importlib
import pkgutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import text

from jitney import store
from jitney.store.db import engine_for
from jitney.store.migrate import SchemaError, check_schema, known_revisions, migrate
from jitney.store.tables import metadata

# Some modules declare tables of their own.
for module in pkgutil.iter_modules(store.__path__, "jitney.store."):
    importlib.import_module(module.name)

# Postgres's own account, which unlike Alembic's comparison covers checks and partial indexes.
DESCRIBE = """
    SELECT table_name, column_name, concat_ws(' ', udt_name, numeric_precision, numeric_scale,
        is_nullable, column_default, is_identity)
    FROM information_schema.columns WHERE table_schema = 'public'
    UNION ALL
    SELECT conrelid::regclass::text, conname, pg_get_constraintdef(oid)
    FROM pg_constraint WHERE connamespace = 'public'::regnamespace AND contype <> 't'
    UNION ALL
    SELECT tablename, indexname, indexdef FROM pg_indexes WHERE schemaname = 'public'
"""


def describe(engine):
    with engine.connect() as conn:
        return {tuple(row) for row in conn.execute(text(DESCRIBE)) if row[0] != "alembic_version"}


def test_the_migrated_schema_is_the_declared_one(engine, new_database):
    with new_database(migrated=False) as url:
        metadata.create_all(engine_for(url))
        declared = describe(engine_for(url))
    assert {table for table, _, _ in declared} == set(metadata.tables)
    assert describe(engine) == declared


def test_several_processes_may_migrate_at_once(new_database):
    with new_database(migrated=False) as url, ThreadPoolExecutor(3) as pool:
        revisions = list(pool.map(migrate, [engine_for(url)] * 3))
    assert revisions == [known_revisions()[-1]] * 3


def test_an_older_schema_is_told_to_migrate(new_database):
    with new_database(migrated=False) as url:
        assert migrate(engine_for(url), "0001") == "0001"
        with engine_for(url).connect() as conn, pytest.raises(SchemaError, match="jitney migrate"):
            check_schema(conn)


def test_a_newer_schema_is_refused(engine):
    with engine.begin() as conn:
        conn.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(SchemaError, match="9999, which is newer"):
        migrate(engine)
    with engine.connect() as conn, pytest.raises(SchemaError, match="upgrade Jitney"):
        check_schema(conn)

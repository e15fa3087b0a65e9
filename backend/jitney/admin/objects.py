"""Which objects are Jitney's, in a database or a backup that may hold other people's too."""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection, text

from jitney.admin.pg_programs import read_dump
from jitney.store.migrate import migrations_folder

SCHEMAS = ("public", "reporting", "reporting_private")
Name = tuple[str, str]  # with its schema

_CREATED = re.compile(r"CREATE (?:OR REPLACE )?(?:TABLE|VIEW|FUNCTION|SEQUENCE) (?:(\w+)\.)?(\w+)")
_ENTRY = re.compile(rf"(\d+); \d+ \d+ ([A-Z ]+) (-|{'|'.join(SCHEMAS)}) (.*)")
# Less what goes with another object, as a table's sequence and row type do.
_STORED = text("""
    SELECT kind, nspname AS schema, name, identity,
        owner = (SELECT relowner FROM pg_class WHERE oid = to_regclass('public.service_days'))
            AS same_owner
    FROM (
        SELECT CASE relkind WHEN 'v' THEN 'VIEW' WHEN 'm' THEN 'MATERIALIZED VIEW'
            WHEN 'S' THEN 'SEQUENCE' ELSE 'TABLE' END,
            relnamespace, relname, quote_ident(relname), relowner
        FROM pg_class WHERE relkind IN ('r', 'p', 'f', 'v', 'm', 'S') AND NOT EXISTS (
            SELECT FROM pg_depend WHERE relkind = 'S' AND deptype = 'i'
                AND classid = 'pg_class'::regclass AND objid = pg_class.oid
        )
        UNION ALL
        SELECT 'FUNCTION', pronamespace, proname,
            quote_ident(proname) || '(' || pg_get_function_identity_arguments(oid) || ')', proowner
        FROM pg_proc
        UNION ALL
        SELECT 'TYPE', typnamespace, typname, quote_ident(typname), typowner FROM pg_type
        WHERE typtype IN ('d', 'e', 'r')
            OR typrelid IN (SELECT oid FROM pg_class WHERE relkind = 'c')
    ) found (kind, namespace, name, identity, owner)
    JOIN pg_namespace ON pg_namespace.oid = namespace
    WHERE nspname = ANY(:schemas)
""")


class Stored(NamedTuple):
    kind: str
    schema: str
    name: str
    identity: str
    # None in a database that has no Jitney schema.
    same_owner: bool | None

    @property
    def is_jitneys(self) -> bool:
        return self.same_owner is not None and (self.schema, self.name) in jitneys_names()

    @property
    def quoted(self) -> str:
        return f"{self.schema}.{self.identity}"


class Entry(NamedTuple):
    """A line of a backup's table of contents. `rest` is the object's name, then its owner's."""

    id: int
    kind: str
    schema: str
    rest: str
    needs: set[int]

    def is_among(self, names: Iterable[Name]) -> bool:
        starts = (f"{name}{end}" for schema, name in names if schema == self.schema for end in " (")
        return self.rest.startswith(tuple(starts))


@cache
def jitneys_names() -> frozenset[Name]:
    """All that any migration makes."""
    files = (path for path in migrations_folder().rglob("*") if path.suffix in (".py", ".sql"))
    made = (found for path in files for found in _CREATED.findall(path.read_text("utf-8")))
    return frozenset({("public", "alembic_version"), *((s or "public", n) for s, n in made)})


def stored_objects(conn: Connection) -> list[Stored]:
    return [Stored(*row) for row in conn.execute(_STORED, {"schemas": list(SCHEMAS)})]


def contents_of(path: Path) -> list[Entry]:
    entries: list[Entry] = []
    for line in read_dump(path, "--list", "--verbose"):
        said = line.decode(errors="replace").rstrip("\n")
        if found := _ENTRY.fullmatch(said):
            entries.append(Entry(int(found[1]), found[2], found[3], found[4], set()))
        elif entries and said.startswith(";\tdepends on:"):
            entries[-1].needs.update(map(int, re.findall(r"\d+", said)))
    return entries


def resting_on(entries: list[Entry], roots: Iterable[Entry]) -> set[int]:
    """The ids of `roots`, and of those entries that need them, directly or not."""
    found = {entry.id for entry in roots}
    while more := {entry.id for entry in entries if entry.needs & found} - found:
        found |= more
    return found

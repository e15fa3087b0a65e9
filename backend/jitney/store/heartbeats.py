"""Which parts of the service are alive."""

import datetime as dt
from typing import NamedTuple

from sqlalchemy import Connection, delete, select
from sqlalchemy.dialects.postgresql import insert

from jitney.store.jobs import NOW
from jitney.store.tables import workers


class Worker(NamedTuple):
    name: str
    # "gpu" for a solving worker, or else "scheduler" or "api".
    queue: str
    device: str | None
    seen_at: dt.datetime


def beat(conn: Connection, name: str, queue: str, device: str | None = None) -> None:
    statement = insert(workers).values(name=name, queue=queue, device=device)
    fresh = {"seen_at": NOW, "device": device}
    conn.execute(statement.on_conflict_do_update(workers.primary_key, set_=fresh))


def sign_off(conn: Connection, name: str) -> None:
    long_gone = workers.c.seen_at < NOW - dt.timedelta(days=1)
    conn.execute(delete(workers).where((workers.c.name == name) | long_gone))


def live_workers(conn: Connection, within_seconds: float, queue: str | None = None) -> list[Worker]:
    query = select(*workers.c[Worker._fields]).where(
        workers.c.seen_at > NOW - dt.timedelta(seconds=within_seconds)
    )
    if queue is not None:
        query = query.where(workers.c.queue == queue)
    return [Worker(*row) for row in conn.execute(query.order_by(workers.c.name))]

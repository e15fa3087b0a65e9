"""How a command finds its database and broker."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from sqlalchemy import Engine
from sqlalchemy.exc import OperationalError

from jitney.domain.errors import JitneyError
from jitney.embedded.broker import broker_url
from jitney.embedded.home import Home
from jitney.embedded.record import running_record
from jitney.embedded.sharing import shared_postgres
from jitney.jobs.broker_url import split_tls
from jitney.logs import redact
from jitney.settings import Settings
from jitney.store.db import engine_for
from jitney.store.migrate import check_schema, migrate


@contextmanager
def connect(settings: Settings) -> Iterator[Settings]:
    """Yield the settings with `database_url` set, and `broker_url` too if there is a broker.

    An outside database must have this release's schema. The embedded one is migrated, and
    runs for as long as this process or any other needs it.
    """
    split_tls(settings.broker_url or "")  # a mistake in it is told before anything is stored
    with database(settings) as found:
        if settings.database_url:
            with engine_of(found).connect() as conn:
                check_schema(conn)
        else:
            migrate(engine_of(found))
        yield with_running_broker(found)


@contextmanager
def database(settings: Settings) -> Iterator[Settings]:
    """Yield the settings with `database_url` set, whatever the state of the schema."""
    with ExitStack() as stack:
        if not settings.database_url:
            postgres = stack.enter_context(shared_postgres(Home(settings.home)))
            settings = settings.model_copy(update={"database_url": postgres.url()})
            stack.callback(engine_of(settings).dispose)
        try:
            yield settings
        except OperationalError as error:
            raise JitneyError(f"the database failed: {first_line(error.orig or error)}") from None


def with_running_broker(settings: Settings) -> Settings:
    home = Home(settings.home)
    record = None if settings.broker_url else running_record(home)
    if record and "broker" in record.children:
        return settings.model_copy(update={"broker_url": broker_url(home)})
    return settings


def engine_of(settings: Settings) -> Engine:
    """The engine for settings that `connect` has yielded."""
    return engine_for(settings.database_url or "")


def first_line(error: BaseException) -> str:
    return redact(str(error).strip().partition("\n")[0]) or type(error).__name__

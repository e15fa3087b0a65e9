"""The database and the broker, as the rest of the program reaches them."""

from functools import cached_property

from sqlalchemy import Engine

from jitney.domain.errors import InputError
from jitney.jobs.messages import Messenger, messenger_for
from jitney.settings import Settings
from jitney.store.db import engine_for


class Service:
    """Cheap to make: connections are shared within the process, and opened on first use."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    @cached_property
    def engine(self) -> Engine:
        if not self.settings.database_url:
            raise InputError("JITNEY_DATABASE_URL is not set")
        return engine_for(self.settings.database_url)

    @cached_property
    def messenger(self) -> Messenger | None:
        return messenger_for(self.settings.broker_url) if self.settings.broker_url else None

    def wake(self, *job_ids: int | None) -> None:
        """Tell the workers of jobs, after the commit. Never fails or waits.

        A message that does not get through costs only time: the sweeper sends it again.
        """
        for job_id in job_ids:
            if job_id is not None and self.messenger:
                self.messenger.send(job_id)

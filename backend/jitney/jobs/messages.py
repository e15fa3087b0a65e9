"""Messages to the workers. Each holds a job's id and nothing else."""

import atexit
import logging
import threading
from functools import cache
from typing import TYPE_CHECKING, Any

from jitney.jobs.broker_url import split_tls

if TYPE_CHECKING:
    from celery import Celery

SOLVER_QUEUE = "gpu"
RUN_JOB = "jitney.run_job"
_TIMEOUT_SECONDS = 2

log = logging.getLogger(__name__)


def celery_config(broker_url: str) -> dict[str, Any]:
    """What senders and workers must agree on."""
    broker_url, tls = split_tls(broker_url)
    return {
        "broker_use_ssl": tls or False,
        "broker_url": broker_url.replace("unix://", "redis+socket://", 1),
        "task_serializer": "json",
        "accept_content": ["json"],
        "task_ignore_result": True,
        "task_default_queue": SOLVER_QUEUE,
        "broker_connection_timeout": _TIMEOUT_SECONDS,
    }


class Messenger:
    """Sends from a thread of its own, so that a broker that is down or hung delays nobody."""

    def __init__(self, broker_url: str) -> None:
        self._config = celery_config(broker_url)
        # A dict as an ordered set: it cannot grow past the open jobs while the broker is away.
        self._unsent: dict[int, None] = {}
        self._sending = False
        self._changed = threading.Condition()
        threading.Thread(target=self._run, name="messenger", daemon=True).start()
        atexit.register(self.flush)

    def send(self, job_id: int) -> None:
        with self._changed:
            self._unsent[job_id] = None
            self._changed.notify_all()

    def flush(self, seconds: float = _TIMEOUT_SECONDS) -> bool:
        """Wait for what is queued to be tried, as a command does before it exits."""
        with self._changed:
            return self._changed.wait_for(lambda: not (self._unsent or self._sending), seconds)

    def _run(self) -> None:
        app = self._connect()
        while True:
            job_ids = self._take()
            try:
                for job_id in job_ids:
                    app.send_task(RUN_JOB, (job_id,), retry=False, ignore_result=True)
            except Exception as error:  # kombu and redis share no base class
                log.warning(
                    "the broker took no message (%s); the job is stored and will be sent again",
                    type(error).__name__,
                    extra={"job_id": job_ids[0]},
                )

    def _take(self) -> list[int]:
        with self._changed:
            self._sending = False
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._unsent)
            job_ids, self._unsent, self._sending = list(self._unsent), {}, True
        return job_ids

    def _connect(self) -> "Celery":
        from celery import Celery  # slow to import, and most commands send nothing

        app = Celery("jitney", set_as_current=False, fixups=[])
        options = {
            "socket_timeout": _TIMEOUT_SECONDS,
            "socket_connect_timeout": _TIMEOUT_SECONDS,
            "max_retries": 0,
        }
        app.conf.update(self._config, broker_transport_options=options)
        return app


@cache
def messenger_for(broker_url: str) -> Messenger:
    return Messenger(broker_url)

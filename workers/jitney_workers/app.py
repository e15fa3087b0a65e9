"""The Celery app. A worker's pool process builds its own copy, from the environment."""

import warnings
from typing import Any

from celery import Celery, signals
from celery.exceptions import CPendingDeprecationWarning
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown
from kombu import Connection

from jitney.jobs.messages import celery_config
from jitney.logs import configure_logging
from jitney.settings import Settings, load_settings


class PromptConsumer(Consumer):
    """Looks for a lost broker every second, where Celery would back off to half a minute."""

    def ensure_connected(self, conn: Connection) -> Connection:
        conn.ensure_connection(
            interval_start=1, interval_step=0, interval_max=1, callback=maybe_shutdown
        )
        self.first_connection_attempt = False
        return conn


def make_app(settings: Settings) -> Celery:
    app = Celery("jitney", include=["jitney_workers.tasks"], fixups=[])
    app.conf.update(
        celery_config(settings.broker_url or ""),
        # CUDA cannot be used after a fork, and one solve already uses every core.
        worker_pool_start_method="spawn",
        worker_concurrency=1,
        worker_proc_alive_timeout=120,
        # Together these keep a busy worker from reserving a message that an idle one could take.
        worker_prefetch_multiplier=1,
        task_acks_late=True,
        # A solve needs no broker, so it goes on while the broker is away.
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_prefetch_count_reduction=False,
        worker_enable_remote_control=False,
        worker_redirect_stdouts=False,
        worker_consumer=f"{__name__}:{PromptConsumer.__name__}",
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,
        # Leases already redeliver. With emulated acks, one that a lost broker refuses keeps its
        # prefetch slot, and the worker never takes another message.
        broker_transport_options={
            "ack_emulation": False,
            "socket_timeout": 5,
            "socket_connect_timeout": 2,
        },
    )
    return app


@signals.setup_logging.connect
def _log_our_way(**_: Any) -> None:
    configure_logging("worker", load_settings().log_level)


@signals.worker_ready.connect
def _drop_pending_deprecations(**_: Any) -> None:
    """Celery gives one on every lost connection, about a setting that has been chosen above."""
    warnings.filterwarnings("ignore", category=CPendingDeprecationWarning)

"""The worker and the scheduler. Each runs until SIGTERM or SIGINT, and outlasts outages."""

import datetime as dt
import logging
import os
import signal
import sys
import threading
from contextlib import suppress
from typing import Any

import psutil
from celery import signals
from sqlalchemy.exc import DBAPIError

from jitney.admin.retention import erase_daily
from jitney.jobs import scheduler, sweeper
from jitney.jobs.connections import Service
from jitney.jobs.messages import SOLVER_QUEUE
from jitney.jobs.presence import leave, process_name
from jitney.jobs.rezoning import follow_zone_data
from jitney.settings import Settings
from jitney.store.db import single_statements
from jitney.store.heartbeats import beat
from jitney.store.sessions import limit_waits
from jitney_workers.app import make_app
from jitney_workers.tasks import STOP_SIGNAL

log = logging.getLogger(__name__)


def run_worker(settings: Settings) -> None:
    """The pool process reads its settings from `JITNEY_*` variables, which must be `settings`."""
    name = process_name(os.getpid())
    # Celery writes shutdown notices straight to standard output, where they would spoil the log.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    signals.worker_shutting_down.connect(_cut_search_short)
    worker = make_app(settings).Worker(
        hostname=f"jitney@{name}",
        queues=[SOLVER_QUEUE],
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    try:
        worker.start()
    finally:
        leave(Service(settings), name)


def run_scheduler(settings: Settings) -> None:
    """Sweeps and schedules by itself, not through a queue, so it needs no broker and no worker."""
    service, name, stop = Service(settings), process_name(os.getpid()), threading.Event()

    def stop_soon(*_: object) -> None:
        stop.set()
        limit_waits(0)

    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, stop_soon)
    # Apart from the sweeps, which a long erasure must not hold up.
    threading.Thread(target=erase_daily, args=(service, stop), name="erase", daemon=True).start()
    is_first = True
    while not stop.is_set():
        try:
            _tick(service, name)
            if is_first:  # a process keeps the zone data that it started with
                follow_zone_data(service, dt.datetime.now(settings.zone).date())
                is_first = False
        except DBAPIError as error:
            log.warning("the database failed (%s); trying again", type(error.orig).__name__)
        stop.wait(settings.sweep_seconds)
    leave(service, name)


def _tick(service: Service, name: str) -> None:
    with single_statements(service.engine) as conn:
        beat(conn, name, "scheduler")
    sweeper.sweep(service)
    scheduler.schedule(service, dt.datetime.now(dt.UTC))


def _cut_search_short(**_: Any) -> None:
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            child.send_signal(STOP_SIGNAL)

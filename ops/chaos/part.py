"""`jitney`, with the faults that can be caused only from inside a process.

Each is switched on by a file in the home, so the product holds no switch of its own. The hooks
are set on import because a worker's pool process imports this module again.
"""

import datetime as dt
import faulthandler
import os
import signal
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from celery import Celery

from jitney.cli.main import main
from jitney.jobs import scheduler, sweeper, worker
from jitney.jobs.connections import Service
from jitney.store import leases
from jitney.store.tables import jobs
from ops.chaos.switches import STACKS_SIGNAL, Switches

switches = Switches(Path(os.environ["JITNEY_HOME"]))


def _wrap(owner: object, name: str, wrapper: Callable[..., Any]) -> None:
    original = getattr(owner, name)
    setattr(owner, name, lambda *args, **options: wrapper(original, *args, **options))


def _die() -> None:
    os.kill(os.getpid(), signal.SIGKILL)


def _send_twice(send: Callable[..., Any], *args: Any, **options: Any) -> Any:
    if switches.is_on("twice"):
        send(*args, **options)
        switches.set("sent_twice")
    return send(*args, **options)


def _die_before_sending(wake: Callable[..., None], service: Service, *job_ids: int | None) -> None:
    if any(job_ids) and switches.take(f"die_{os.getpid()}"):
        _die()
    wake(service, *job_ids)


def _die_of_poison(perform: Callable[..., Any], attempt: Any) -> Any:
    with suppress(FileNotFoundError):
        if str(attempt.job.service_date) == switches.read("poison"):
            _die()
    return perform(attempt)


def _on_our_clock(schedule: Callable[..., Any], service: Service, _: dt.datetime) -> Any:
    return schedule(service, dt.datetime.fromisoformat(switches.read("clock")))


faulthandler.register(STACKS_SIGNAL)
_wrap(Celery, "send_task", _send_twice)
_wrap(Service, "wake", _die_before_sending)
_wrap(worker, "perform", _die_of_poison)
_wrap(scheduler, "schedule", _on_our_clock)
if switches.is_on("without_token"):
    _wrap(leases, "holds", lambda _, job: jobs.c.id == job.id)
if switches.is_on("without_sweeper"):
    _wrap(sweeper, "sweep", lambda *_: [])

if __name__ == "__main__":
    main()

"""A run: rounds of faults under a stream of events, each followed by a timed recovery."""

import math
import random
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field

from redis import RedisError

from jitney.admin.tokens import create_token
from jitney.queries.health import broker_client
from jitney.runtime.connect import engine_of
from ops.chaos import faults
from ops.chaos.client import Client, Ledger
from ops.chaos.days import SENDER, Days
from ops.chaos.faults import Fault
from ops.chaos.rig import SCHEDULERS, WORKERS, Rig, Stuck
from ops.chaos.scene import Scene
from ops.chaos.stream import Script

_OPEN_JOBS = "SELECT id FROM jobs WHERE status NOT IN ('done', 'failed')"
_PLANNED = "SELECT 1 FROM service_days WHERE service_date = :date AND current_plan_id IS NOT NULL"
_TAKEN_IN = "SELECT 1 FROM plans WHERE service_date = :date AND last_event_id >= :id"
_BEATING = """
    SELECT 1 FROM workers
    WHERE split_part(name, ':', 2) = ANY(:pids) AND seen_at > now() - interval '5 s'
"""
_EVENT_GAP_SECONDS = 0.03
_OUTAGE_SECONDS = (0.2, 1.5)


@dataclass
class History:
    ledger: Ledger = field(default_factory=Ledger)
    faults: Counter[str] = field(default_factory=Counter)
    recovery_seconds: list[float] = field(default_factory=list)
    poisoned_jobs: set[int] = field(default_factory=set)
    stuck: str | None = None


def run(rig: Rig, rounds: list[list[Fault]], events: int, seed: int) -> History:
    with engine_of(rig.settings).begin() as conn:
        client = Client(rig.api_url, create_token(conn, SENDER.name, "dispatcher"))
    days = Days(rig, _day_lengths(rounds, events), seed)
    with client.http, ThreadPoolExecutor(4) as threads:
        days.book_next()  # kept for the job that crashes its worker
        scene = Scene(rig, client, days, days.book_next(), random.Random(seed), threads)
        history = History(client.ledger, poisoned_jobs=scene.poisoned_jobs)
        try:
            _start(scene)
            for number, drawn in enumerate(rounds, 1):
                _play_round(scene, drawn, math.ceil(events * number / len(rounds)), history)
                _tell(history, drawn)
            # Some events call for no plan of their own, and wait for the next to take them in.
            for script in days.scripts:
                _answer(scene, script)
        except Stuck as error:
            history.stuck = str(error)
        finally:
            client.closing.set()
    return history


def _day_lengths(rounds: list[list[Fault]], events: int) -> list[int]:
    """The first day gets no events. The stream moves on whenever a fault brings a new day."""
    lengths = [0, 0]
    for drawn in rounds:
        lengths[-1] += math.ceil(events / len(rounds))
        if faults.schedulers_down_at_planning_time in drawn:
            lengths.append(0)
    return lengths


def _start(scene: Scene) -> None:
    scene.days.pass_planning_time()
    for name in scene.rig.parts:
        scene.rig.start(name)
    _await_all_parts(scene.rig, times=6)
    _settle(scene, times=6)


def _play_round(scene: Scene, drawn: list[Fault], events_by_now: int, history: History) -> None:
    scene.senders.append(scene.threads.submit(_send_events, scene, scene.script, events_by_now))
    with ExitStack() as broken:
        for fault in drawn:
            broken.enter_context(fault(scene))
        time.sleep(scene.rng.uniform(*_OUTAGE_SECONDS))
    history.faults.update(fault.__name__ for fault in drawn)
    # From when the last part was launched: the time that it takes to load counts against it.
    back_at = time.monotonic()
    _settle(scene, only_present=True)
    _answer(scene, scene.script)
    history.recovery_seconds.append(time.monotonic() - back_at)
    while scene.senders:
        scene.senders.pop().result()
    _settle(scene)
    _await_all_parts(scene.rig)
    scene.script = scene.days.scripts[-1]


def _send_events(scene: Scene, script: Script, total: int) -> None:
    client = scene.client
    while len(client.ledger.accepted) < total and not client.closing.wait(_EVENT_GAP_SECONDS):
        script.send_next(client)


def _settle(scene: Scene, *, only_present: bool = False, times: float = 1) -> None:
    """Wait, without a nudge, until every day has a plan and the open jobs have ended."""
    rig = scene.rig
    present = {job.id for job in rig.rows(_OPEN_JOBS)}

    def left() -> set[int]:
        still_open = {job.id for job in rig.rows(_OPEN_JOBS)}
        return still_open & present if only_present else still_open

    rig.expect(lambda: not left(), f"the open jobs to end (among them {sorted(present)})", times)
    date = scene.days.scripts[-1].date
    rig.expect(lambda: rig.holds(_PLANNED, date=date), f"the plan of {date}", times)


def _answer(scene: Scene, script: Script) -> None:
    """Send one more event, and wait for the new plan that takes it in."""
    answer = scene.client.send(script.probe())
    if answer is None:
        raise Stuck("a replan was not accepted")
    wanted = {"date": script.date, "id": answer["event"]["id"]}
    scene.rig.expect(
        lambda: scene.rig.holds(_TAKEN_IN, **wanted), f"a plan for event {wanted['id']}"
    )


def _await_all_parts(rig: Rig, times: float = 1) -> None:
    if dead := [name for name, part in rig.parts.items() if part.has_exited()]:
        raise Stuck(f"{', '.join(dead)} stopped with no fault aimed at it")
    pids = [str(rig.pid(name)) for name in (*WORKERS, *SCHEDULERS)]
    rig.expect(lambda: len(rig.rows(_BEATING, pids=pids)) == len(pids), "every heartbeat", times)
    # One worker could do all the work and hide that the other has gone deaf.
    rig.expect(lambda: _listeners(rig) == len(WORKERS), "both workers to listen", times)


def _listeners(rig: Rig) -> int:
    with suppress(RedisError), broker_client(rig.settings.broker_url or "") as broker:
        return sum("b" in client["flags"] for client in broker.client_list())
    return 0


def _tell(history: History, drawn: list[Fault]) -> None:
    counts = f"{history.faults.total():>4} faults {len(history.ledger.accepted):>5} events"
    names = ", ".join(fault.__name__.replace("_", " ") for fault in drawn)
    print(f"{counts}  new plan in {history.recovery_seconds[-1]:4.1f} s  {names}", file=sys.stderr)

"""The faults. Each is a context: entering it does the harm, and leaving it brings the part back.

Events keep coming meanwhile. A fault that could not be caused raises `Stuck` and is not counted.
"""

import random
import signal
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

import psutil

from jitney.embedded.processes import kill_all
from jitney.queries.health import broker_client
from ops.chaos.database_faults import disk_full, network_silent, postgres_killed, postgres_read_only
from ops.chaos.rig import SCHEDULERS, WORKERS, Stuck
from ops.chaos.roads import road_servers
from ops.chaos.scene import Scene

_RUNNING = "SELECT id, token, worker FROM jobs WHERE status = 'running' AND lease_until > now()"
_HELD = "SELECT 1 FROM jobs WHERE id = :id AND token = :token"
_ENDED = "SELECT 1 FROM jobs WHERE id = :id AND status = ANY(:statuses)"
_CURRENT = "SELECT current_plan_id FROM service_days WHERE service_date = :date"


def _stop_mid_solve(scene: Scene) -> tuple[str, dict[str, object]]:
    """Freeze a worker while it holds a job, and return its name and that attempt."""
    rig = scene.rig
    names = {f"{socket.gethostname()}:{rig.pid(name)}": name for name in WORKERS}
    caught: list[tuple[str, dict[str, object]]] = []

    def catch() -> bool:
        running = [job for job in rig.rows(_RUNNING) if job.worker in names]
        if not running:
            _keep_busy(scene)
            return False
        name, attempt = names[running[0].worker], {"id": running[0].id, "token": running[0].token}
        time.sleep(scene.rng.uniform(0, rig.settings.reroute_seconds))
        rig.parts[name].signal_tree(signal.SIGSTOP)
        time.sleep(0.02)  # a commit that is on its way may still land
        if rig.holds(_HELD, **attempt):
            caught.append((name, attempt))
        else:
            rig.parts[name].signal_tree(signal.SIGCONT)
        return bool(caught)

    rig.expect(catch, "a worker to take a job")
    return caught[0]


def _keep_busy(scene: Scene) -> None:
    if not scene.rig.holds("SELECT 1 FROM jobs WHERE status IN ('waiting', 'running')"):
        scene.client.send(scene.script.probe())


@contextmanager
def worker_killed(scene: Scene) -> Iterator[None]:
    """Only the process that solves. Its parent starts another."""
    name, _ = _stop_mid_solve(scene)
    children = psutil.Process(scene.rig.pid(name)).children()
    (solver,) = (child for child in children if "--billiard-fork" in child.cmdline())
    kill_all([solver])
    scene.rig.parts[name].signal_tree(signal.SIGCONT)
    yield


@contextmanager
def worker_tree_killed(scene: Scene) -> Iterator[None]:
    name, _ = _stop_mid_solve(scene)
    scene.rig.parts[name].kill()
    yield
    scene.rig.start(name)


@contextmanager
def worker_frozen(scene: Scene) -> Iterator[None]:
    """Until its lease has run out and the other worker has seen the job to its end."""
    rig = scene.rig
    name, attempt = _stop_mid_solve(scene)
    yield
    over = {"id": attempt["id"], "statuses": ["done", "failed"]}
    rig.expect(lambda: rig.holds(_ENDED, **over), f"job {over['id']} of a frozen worker to end")
    rig.parts[name].signal_tree(signal.SIGCONT)


@contextmanager
def road_servers_killed(scene: Scene) -> Iterator[None]:
    """Each part serves the map to itself. Nothing is mended: a server must come back by itself."""
    rig = scene.rig

    def serving() -> list[psutil.Process]:
        scene.script.book(scene.client)  # from a new address, whose legs no cache holds
        return road_servers(map(rig.pid, rig.parts))

    rig.expect(serving, "a road server to be started")
    _keep_busy(scene)
    time.sleep(scene.rng.uniform(0, rig.settings.reroute_seconds))
    kill_all(road_servers(map(rig.pid, rig.parts)))
    yield
    rig.expect(serving, "a road server to come back")


@contextmanager
def broker_killed(scene: Scene) -> Iterator[None]:
    scene.rig.parts["broker"].kill()
    yield
    scene.rig.start("broker")


@contextmanager
def broker_wiped(scene: Scene) -> Iterator[None]:
    """Again and again while events arrive, since a message rests there only for a moment."""
    with broker_client(scene.rig.settings.broker_url or "") as broker:
        for _ in range(3):
            scene.client.send(scene.script.probe())
            broker.flushall()
    yield


@contextmanager
def broker_down_for_an_event(scene: Scene) -> Iterator[None]:
    with broker_killed(scene):
        if not scene.client.send(scene.script.probe()):
            raise Stuck("an event was not accepted while the broker was down")
        yield


@contextmanager
def sender_killed(scene: Scene) -> Iterator[None]:
    """The API, after it has committed an event and before it has sent or answered anything."""
    rig = scene.rig
    rig.switches.set(f"die_{rig.pid('api')}")
    scene.senders.append(scene.threads.submit(scene.client.send, scene.script.probe()))
    rig.expect(rig.parts["api"].has_exited, "the API to die")
    yield
    rig.start("api")


@contextmanager
def messages_doubled(scene: Scene) -> Iterator[None]:
    switches = scene.rig.switches
    switches.take("sent_twice")
    switches.set("twice")
    scene.client.send(scene.script.probe())
    scene.rig.expect(lambda: switches.is_on("sent_twice"), "a message to be sent")
    yield
    switches.take("twice")


@contextmanager
def job_crashes_its_worker(scene: Scene) -> Iterator[None]:
    """On the first day, which has no other events by now. It must fail, and change nothing."""
    rig, script = scene.rig, scene.days.scripts[0]
    before = rig.rows(_CURRENT, date=script.date)
    rig.switches.set("poison", script.date)
    answer = scene.client.send(script.probe())
    if answer is None:
        raise Stuck("a replan was refused")
    job_id = answer["job"]
    scene.poisoned_jobs.add(job_id)
    yield
    failed = {"id": job_id, "statuses": ["failed"]}
    attempts = rig.settings.max_attempts
    rig.expect(lambda: rig.holds(_ENDED, **failed), f"job {job_id} to fail", times=attempts)
    if rig.rows(_CURRENT, date=script.date) != before:
        raise Stuck(f"job {job_id} failed, and yet the current plan changed")
    alerts = scene.client.http.get("/v1/alerts", params={"date": str(script.date)})
    if "job_failed" not in alerts.text:
        raise Stuck(f"job {job_id} failed with no alert")
    rig.switches.take("poison")


@contextmanager
def schedulers_down_at_planning_time(scene: Scene) -> Iterator[None]:
    for name in SCHEDULERS:
        scene.rig.parts[name].kill()
    scene.days.book_next()
    scene.days.pass_planning_time()
    yield
    for name in SCHEDULERS:
        scene.rig.start(name)


Fault = Callable[[Scene], AbstractContextManager[None]]
# Faults of one round overlap, at most one from each group. They are caused in this order, in
# which none needs a part that is already down, and mended in the opposite one.
GROUPS: list[dict[Fault, int]] = [
    {messages_doubled: 1},
    {road_servers_killed: 1},
    {worker_killed: 4, worker_tree_killed: 4, worker_frozen: 5, job_crashes_its_worker: 1},
    {broker_killed: 1, broker_wiped: 1, broker_down_for_an_event: 1},
    {schedulers_down_at_planning_time: 1},
    {sender_killed: 1},
    {postgres_killed: 1, network_silent: 1, postgres_read_only: 1, disk_full: 1},
]
_CHANCES = (0.35, 0.35, 0.8, 0.7, 0.2, 0.3, 0.65)
# These wait for the API's answer.
_NEED_THE_API = {network_silent, postgres_read_only, disk_full}
FAULTS = {fault.__name__: fault for group in GROUPS for fault in group}


def draw_rounds(count: int, rng: random.Random, allowed: list[Fault]) -> list[list[Fault]]:
    """`count` faults in rounds. Every kind comes once before any comes twice."""
    rounds: list[list[Fault]] = []
    unseen = set(allowed)
    while (left := count - sum(map(len, rounds))) > 0:
        drawn = []
        for group, chance in zip(GROUPS, _CHANCES, strict=True):
            kinds = [fault for fault in group if fault in (unseen or allowed)]
            kinds = [f for f in kinds if not (sender_killed in drawn and f in _NEED_THE_API)]
            if kinds and rng.random() < chance:
                drawn += rng.choices(kinds, [group[fault] for fault in kinds])
        unseen -= set(drawn)
        rounds += [drawn[:left]] if drawn else []
    return rounds

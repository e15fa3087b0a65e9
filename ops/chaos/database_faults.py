"""The faults of Postgres, its disk and the network to it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import psycopg

from jitney.embedded.processes import kill_all
from jitney.runtime.connect import engine_of
from ops.chaos.rig import Rig
from ops.chaos.scene import Scene

_END_SESSIONS = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = 'jitney'"


@contextmanager
def postgres_killed(scene: Scene) -> Iterator[None]:
    postgres = scene.rig.postgres
    server = postgres.process()
    assert server
    kill_all([server, *server.children()])
    yield
    postgres.start()


def _until_unavailable(scene: Scene, what: str) -> None:
    """Send events until the API has answered one with 503."""
    rig, client = scene.rig, scene.client
    before, last = client.ledger.unavailable, None

    def refused() -> bool:
        nonlocal last
        if last is None or last.done():
            last = scene.threads.submit(client.send, scene.script.probe())
            scene.senders.append(last)
        return client.ledger.unavailable > before

    rig.expect(refused, f"a 503 while {what}")


@contextmanager
def network_silent(scene: Scene) -> Iterator[None]:
    """Nothing is refused or closed, and the connections that were open never work again."""
    scene.rig.network.cut()
    _until_unavailable(scene, "the network is silent")
    yield
    scene.rig.network.heal()


@contextmanager
def postgres_read_only(scene: Scene) -> Iterator[None]:
    """As in a failover, the sessions that are opened meanwhile stay read-only for good."""
    rig = scene.rig
    with psycopg.connect(rig.postgres.url("postgres"), autocommit=True) as admin:
        admin.execute("ALTER DATABASE jitney SET default_transaction_read_only = on")
        admin.execute(_END_SESSIONS)
        _until_unavailable(scene, "Postgres is read-only")
        rig.expect(_logs(rig, "in a read-only transaction"), "a write to be refused")
        yield
        admin.execute("ALTER DATABASE jitney RESET default_transaction_read_only")
    engine_of(rig.settings).dispose()  # the run's own


@contextmanager
def disk_full(scene: Scene) -> Iterator[None]:
    """Postgres refuses what needs a new page, and stops if that is its log."""
    rig, no_space = scene.rig, _logs(scene.rig, "No space left on device")
    assert rig.disk
    rig.expect(rig.disk.fill, "the disk to fill")

    def struck() -> bool:
        if not any(not sender.done() for sender in scene.senders):
            scene.senders.append(scene.threads.submit(scene.client.send, scene.script.probe()))
        return no_space()

    rig.expect(struck, "a write to find no space")
    yield
    rig.disk.make_room()
    rig.postgres.start()


def _logs(rig: Rig, words: str) -> Callable[[], bool]:
    """Whether Postgres has logged them since this call."""
    log = rig.home.log("postgres")
    start = log.stat().st_size
    return lambda: words.encode() in log.read_bytes()[start:]

"""OSRM's server for a loaded map: the running service's, or else one of this process's own."""

import atexit
import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple

import psutil

from jitney.domain.errors import RoutingError
from jitney.embedded.child import Child
from jitney.embedded.home import Home
from jitney.embedded.osrm import osrm_folder
from jitney.embedded.processes import is_alive, tethered, wait_until
from jitney.embedded.record import running_child

CHILD = "roads"
TABLE_SIZE = 1000

_OPTIONS = {
    "ip": "127.0.0.1",  # it has no login, and would listen on every interface
    "port": 0,
    "mmap": 1,  # so that it starts at once, and all servers of a map share its memory
    "threads": 8,  # more than one job asks at once, so that a re-route waits behind no table
    "max-table-size": TABLE_SIZE,
    "max-header-size": 200 * TABLE_SIZE,
    "verbosity": "ERROR",  # its other lines quote requests, which hold riders' addresses
}
_START_SECONDS = 30


class Address(NamedTuple):
    process: psutil.Process
    url: str


def road_child(graph: Path, output: IO[bytes]) -> Child:
    options = [f"--{name}={value}" for name, value in _OPTIONS.items()]
    # From within the map's folder, since it refuses a path that has a space.
    command = [str(osrm_folder() / "bin/osrm-routed"), *options, graph.name]
    return Child(CHILD, command, {"DISABLE_ACCESS_LOGGING": "1"}, output, cwd=graph.parent)


def service_address(home: Home, graph: Path) -> Address | None:
    """Where `jitney up` serves this map, if it does."""
    with suppress(psutil.Error, OSError):
        process = running_child(home, CHILD)
        if process and graph.parent.samefile(process.cwd()):
            return _listening(process)
    return None


def _listening(process: psutil.Process) -> Address | None:
    with suppress(psutil.Error):
        for found in process.net_connections("tcp4"):
            if found.status == psutil.CONN_LISTEN and found.laddr:
                return Address(process, f"http://127.0.0.1:{found.laddr.port}")
    return None


@contextmanager
def own_server(graph: Path) -> Iterator[Address]:
    """It ends with the block, or with this process, however that ends."""
    with tempfile.TemporaryFile() as output:
        child = road_child(graph, output)
        try:
            pid = child.start()
        except OSError as error:
            raise RoutingError(f"the road server cannot be run: {error}") from None
        try:
            with tethered(pid):
                process = psutil.Process(pid)
                wait_until(lambda: child.has_exited() or _listening(process), _START_SECONDS)
                if not (address := _listening(process)):
                    output.seek(0)
                    said = output.read(400).decode(errors="replace").strip().partition("\n")[0]
                    said = said.rpartition("[error] ")[2]
                    raise RoutingError(
                        f"the road server cannot open the map in {graph.parent} "
                        f"({said or 'it gave no cause'}). Run `jitney streets load` again."
                    )
                yield address
        finally:
            child.kill()


class _Servers:
    """The servers that one process is using, by map."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.users = 0
        self._found: dict[Path, Address] = {}
        self._own: dict[Path, ExitStack] = {}

    def url(self, home: Home, graph: Path) -> str:
        with self.lock:
            known = self._found.get(graph)
            known = known if known and is_alive(known.process) else None
            if known and graph not in self._own:
                return known.url
            if shared := service_address(home, graph):
                self.stop(graph)
                known = shared
            elif not known:
                # Two are kept: a job may still be on the map that a load has just replaced.
                self.stop(graph, *list(self._own)[:-1])
                stack = ExitStack()
                known = stack.enter_context(own_server(graph))
                self._own[graph] = stack
            self._found[graph] = known
            return known.url

    def stop(self, *graphs: Path) -> None:
        for graph in graphs:
            if stack := self._own.pop(graph, None):
                stack.close()

    def stop_all(self) -> None:
        self.stop(*self._own)


# By process id: a fork must neither stop its parent's servers nor wait for its parent's lock.
_by_process: dict[int, _Servers] = {}


def _servers() -> _Servers:
    return _by_process.get(os.getpid()) or _by_process.setdefault(os.getpid(), _Servers())


def road_url(home: Home, graph: Path) -> str:
    """Ask before each call. A server that has died is replaced, on another port."""
    return _servers().url(home, graph)


@contextmanager
def own_roads() -> Iterator[None]:
    """Leave no road server running after the block, in a process that goes on."""
    servers = _servers()
    with servers.lock:
        servers.users += 1
    try:
        yield
    finally:
        with servers.lock:
            servers.users -= 1
            if not servers.users:
                servers.stop_all()


atexit.register(lambda: _servers().stop_all())

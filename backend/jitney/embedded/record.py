"""What the running service has written down about itself, for other processes to read."""

import json
import threading
from contextlib import suppress
from dataclasses import dataclass, field

import psutil

from jitney.embedded.home import Home
from jitney.embedded.processes import is_alive, kill_group

# A process's id and its start time, which tells it from a later process with the same id.
Identity = tuple[int, float]

_writing = threading.Lock()


def identify(pid: int) -> Identity:
    return pid, _started(psutil.Process(pid))


def _started(process: psutil.Process) -> float:
    # Linux counts from boot, so setting the clock moves a process's date of birth.
    return process.create_time() - (psutil.boot_time() if psutil.LINUX else 0)


def _find(identity: Identity) -> psutil.Process | None:
    with suppress(psutil.Error):
        process = psutil.Process(identity[0])
        if abs(_started(process) - identity[1]) < 0.005:
            return process
    return None


@dataclass
class Record:
    supervisor: Identity
    api_url: str | None = None
    ready: bool = False
    children: dict[str, Identity] = field(default_factory=dict)

    def write(self, home: Home) -> None:
        draft = home.run / "service.new"
        with _writing:
            draft.write_text(json.dumps(vars(self)))
            draft.replace(home.run / "service.json")


def _read(home: Home) -> Record | None:
    with suppress(OSError, ValueError, TypeError):
        return Record(**json.loads((home.run / "service.json").read_text()))
    return None


def running_record(home: Home) -> Record | None:
    """The record of the service that is running, or starting, on this home."""
    record = _read(home)
    supervisor = record and _find(record.supervisor)
    return record if supervisor and is_alive(supervisor) else None


def running_child(home: Home, name: str) -> psutil.Process | None:
    record = running_record(home)
    child = _find(record.children[name]) if record and name in record.children else None
    return child if child and is_alive(child) else None


def end_orphans(home: Home) -> None:
    """End what a killed service left. The caller holds the home's "service" lock."""
    if record := _read(home):
        for child in record.children.values():
            if _find(child):
                kill_group(child[0])
    (home.run / "service.json").unlink(missing_ok=True)

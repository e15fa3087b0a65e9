"""Helpers for tests that run Jitney's real processes."""

import os
import socket
import subprocess
import sys
import time
from contextlib import suppress

import psutil

from jitney.embedded.processes import is_alive
from jitney.settings import Settings

JITNEY = [sys.executable, "-m", "jitney"]


def make_settings(**changes):
    """Short budgets and any free port."""
    brisk = {
        "timezone": "Asia/Singapore",
        "port": 0,
        "threads": 1,
        "device": "cpu",
        "plan_seconds": 0.3,
        "reroute_seconds": 0.1,
        "sweep_seconds": 0.5,
    }
    return Settings(**brisk | changes)


def wait_for(condition, seconds=60):
    """Return the condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {seconds} s: {condition}"
        time.sleep(0.05)
    return value


def run_jitney(*words, settings=None, env=None, status=0, **options):
    """Run the command, and check that it ends with `status` (None: any) and no traceback."""
    from jitney.runtime.children import environment

    variables = (environment(settings) if settings else dict(os.environ)) | (env or {})
    done = subprocess.run(
        [*JITNEY, *map(str, words)], env=variables, capture_output=True, text=True, **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert status in (None, done.returncode), f"exit {done.returncode}: {done.stderr}{done.stdout}"
    return done


def processes_of(home):
    """Every living process that works in this home or was told of it."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            told = [*process.cmdline(), process.environ().get("JITNEY_HOME", ""), process.cwd()]
            if is_alive(process) and any(text.startswith(str(home)) for text in told):
                found.append(process)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]

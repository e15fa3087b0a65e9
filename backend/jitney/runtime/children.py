"""Which processes make up the service, and what each is told."""

import os
import shutil
import socket
import subprocess
import sys
from contextlib import suppress

from jitney.domain.errors import InputError
from jitney.settings import Settings


def serve_command(part: str, *options: str) -> list[str]:
    return [sys.executable, "-P", "-m", "jitney", "serve", part, *options]


def environment(settings: Settings) -> dict[str, str]:
    """This process's environment, changed so that a child loads exactly `settings`."""
    variables = {k: v for k, v in os.environ.items() if not k.startswith("JITNEY_")}
    for name, value in settings:
        if value is not None:
            variables[f"JITNEY_{name.upper()}"] = str(value)
        elif Settings.model_fields[name].default is not None:
            variables[f"JITNEY_{name.upper()}"] = "none"
    # The solver brings its own threads; idle BLAS pools only slow each start.
    return {"OPENBLAS_NUM_THREADS": "1", **variables, "JITNEY_CONFIG": os.devnull}


def _visible_gpus() -> list[str]:
    """Asked of the driver's tool, since CUDA must not be started in a process that forks."""
    if (named := os.environ.get("CUDA_VISIBLE_DEVICES")) is not None:
        return [gpu for gpu in map(str.strip, named.split(",")) if gpu not in ("", "-1")]
    if tool := shutil.which("nvidia-smi"):
        with suppress(OSError, subprocess.SubprocessError):
            query = [tool, "--query-gpu=uuid", "--format=csv,noheader"]
            return subprocess.check_output(query, text=True, timeout=10).split()
    return []


def worker_environments(settings: Settings) -> list[dict[str, str]]:
    """One worker for each GPU, unless `workers` was set. Each sees one GPU only."""
    gpus = [] if settings.device == "cpu" else _visible_gpus()
    if not gpus:
        return [environment(settings) for _ in range(settings.workers)]
    count = settings.workers if "workers" in settings.model_fields_set else len(gpus)
    return [
        environment(settings) | {"CUDA_VISIBLE_DEVICES": gpus[number % len(gpus)]}
        for number in range(count)
    ]


def listen(settings: Settings) -> socket.socket:
    """The API's socket."""
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        return socket.create_server((settings.host, settings.port), family=family, backlog=1024)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "unknown host"
        raise InputError(
            f"cannot listen on {settings.host} port {settings.port}: {cause}. "
            "Set JITNEY_PORT to a free port, or JITNEY_HOST to an address of this machine."
        ) from None

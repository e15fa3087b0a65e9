"""How much memory a load may take without starving the service that runs beside it."""

import resource
from contextlib import suppress
from pathlib import Path

import psutil

from jitney.domain.errors import InputError

# OSRM needs about this much for each byte of a full extract, and more for one of roads alone.
_BYTES_PER_FILE_BYTE = 7
_SHARE_OF_FREE = 0.9
_CGROUP = Path("/sys/fs/cgroup")
_CGROUP_FILES = (
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)


def allowance() -> int:
    """In bytes: what is free on the machine, in the container and under `ulimit -v`."""
    free = [psutil.virtual_memory().available]
    if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        free.append(limit)
    for limit_file, use_file, used in _CGROUP_FILES:
        with suppress(OSError, ValueError, KeyError):
            use = dict(line.split() for line in (_CGROUP / use_file).read_text().splitlines())
            free.append(int((_CGROUP / limit_file).read_text()) - int(use[used]))
    return int(min(free) * _SHARE_OF_FREE)


def check_fits(name: Path, file_bytes: int) -> None:
    """Refuse at once, rather than after an hour's work."""
    if (needed := file_bytes * _BYTES_PER_FILE_BYTE) > allowance():
        raise too_large(name, f"needs about {_size(needed)}")


def too_large(name: Path, needs: str = "needs more") -> InputError:
    return InputError(
        f"{name} would not fit in memory: {_size(allowance())} is free, and it {needs}. "
        "Cut a smaller area out of it with --bbox WEST,SOUTH,EAST,NORTH."
    )


def _size(count: int) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:.0f} MB"

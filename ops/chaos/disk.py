"""A small disk under the run's Postgres: a tmpfs that only the run's own processes can see."""

import ctypes
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from jitney.embedded.postgres import Postgres

_INSIDE = "CHAOS_HAS_OWN_MOUNTS"
_SIZE_BYTES = 2**30
_REMOUNT, _DETACH = 32, 2
_libc = ctypes.CDLL(None, use_errno=True)


def _unshare() -> list[str]:
    as_user = ["--user", "--map-current-user", "--keep-caps"] if os.geteuid() else []
    return ["unshare", *as_user, "--mount", "--propagation=private"]


def may_mount() -> bool:
    if not shutil.which("unshare"):
        return False
    return subprocess.run([*_unshare(), "true"], capture_output=True).returncode == 0


def enter_own_mounts() -> None:
    """Start this run again in a mount namespace of its own, unless it is in one."""
    if not os.environ.get(_INSIDE):
        command = [*_unshare(), sys.executable, *sys.orig_argv[1:]]
        os.execvpe(command[0], command, {**os.environ, _INSIDE: "1"})


class Disk:
    def __init__(self, path: Path) -> None:
        self._path = path

    def mount(self, size_bytes: int = _SIZE_BYTES, flags: int = 0) -> bool:
        options = f"size={size_bytes},mode=700".encode()
        return not _libc.mount(b"chaos", bytes(self._path), b"tmpfs", flags, options)

    def fill(self) -> bool:
        """Shrink it to what it holds. False if it holds more by now."""
        return self.mount(shutil.disk_usage(self._path).used, _REMOUNT)

    def make_room(self) -> bool:
        return self.mount(_SIZE_BYTES, _REMOUNT)


@contextmanager
def small_disk(postgres: Postgres) -> Iterator[Disk]:
    """Moves the data onto it, and back at the end, so that a failed run can be looked into."""
    assert os.environ.get(_INSIDE), "the mount would be the whole machine's"
    data, aside, disk = postgres.data, postgres.data.with_suffix(".aside"), Disk(postgres.data)
    postgres.stop()
    data.rename(aside)
    data.mkdir(mode=0o700)
    if not disk.mount():
        raise OSError(ctypes.get_errno(), "cannot mount a tmpfs", str(data))
    shutil.copytree(aside, data, dirs_exist_ok=True)
    shutil.rmtree(aside)
    # The disk is memory, which the log would otherwise take a gigabyte of.
    (data / "postgresql.auto.conf").write_text("max_wal_size = 96MB\n")
    postgres.start()
    try:
        yield disk
    finally:
        disk.make_room()
        postgres.stop()
        shutil.copytree(data, aside, ignore=shutil.ignore_patterns(".s.PGSQL.*"))
        _libc.umount2(bytes(data), _DETACH)
        aside.replace(data)

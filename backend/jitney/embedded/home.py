"""The state folder, and the file locks by which the processes that share it agree."""

import fcntl
import hashlib
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from jitney.domain.errors import InputError, JitneyError

# A socket's whole path must fit in 104 bytes, and it travels inside URLs.
_FIT_FOR_SOCKETS = re.compile(r"[A-Za-z0-9_./-]{1,70}")


@dataclass(frozen=True)
class Home:
    path: Path

    def create(self) -> None:
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            for name in ("run", "logs"):
                (self.path / name).mkdir(mode=0o700, exist_ok=True)
            owner = self.run.stat().st_uid
        except OSError as error:
            raise InputError(
                f"cannot keep data in {self.path}: {error.strerror}. "
                "Set JITNEY_HOME to a folder that you can write to."
            ) from None
        if owner != os.geteuid():
            raise InputError(f"{self.path} belongs to user {owner}. Run jitney as that user.")

    @property
    def run(self) -> Path:
        return self.path / "run"

    def log(self, name: str) -> Path:
        return self.path / "logs" / f"{name}.log"

    def short_path(self) -> Path:
        """A name for the home through which clients can reach its sockets."""
        if _FIT_FOR_SOCKETS.fullmatch(str(self.path)):
            return self.path
        link = self.new_scratch("link")
        with suppress(FileExistsError):
            link.symlink_to(self.path.resolve())
        return link

    def scratch(self, name: str) -> Path:
        """A short path outside the home, for things that can be made again."""
        key = hashlib.sha256(os.fsencode(self.path.resolve())).hexdigest()[:16]
        return Path(f"/tmp/jitney-{os.geteuid()}/{key}.{name}")

    def new_scratch(self, name: str) -> Path:
        path = self.scratch(name)
        _make_own_folder(path.parent)
        return path

    @contextmanager
    def lock(self, name: str, *, shared: bool = False) -> Iterator[None]:
        with self._lock_file(name) as file:
            fcntl.flock(file, fcntl.LOCK_SH if shared else fcntl.LOCK_EX)
            yield

    @contextmanager
    def try_lock(self, name: str) -> Iterator[bool]:
        """Take the lock for this process alone if it is free, and say whether it was."""
        with self._lock_file(name) as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                taken = True
            except BlockingIOError:
                taken = False
            yield taken

    def _lock_file(self, name: str) -> IO[str]:
        return (self.run / f"{name}.lock").open("a")


def _make_own_folder(folder: Path) -> None:
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.geteuid():
        raise JitneyError(f"{folder} is not a folder of this user's. Have it removed.")
    folder.chmod(0o711)  # Postgres, run as another user, loads its program from here

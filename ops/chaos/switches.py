"""Files by which the run steers the hooks inside the service's processes."""

import os
import signal
from pathlib import Path

# Makes a part write its threads' stacks to the log. Other processes ignore it.
STACKS_SIGNAL = signal.SIGWINCH


class Switches:
    def __init__(self, home: Path) -> None:
        self._home = home

    def set(self, name: str, value: object = "") -> None:
        draft = self._path(f"{name}.{os.getpid()}")
        draft.write_text(str(value))
        draft.replace(self._path(name))

    def read(self, name: str) -> str:
        return self._path(name).read_text()

    def is_on(self, name: str) -> bool:
        return self._path(name).exists()

    def take(self, name: str) -> bool:
        """Switch it off, and say whether it was on."""
        try:
            self._path(name).unlink()
        except FileNotFoundError:
            return False
        return True

    def _path(self, name: str) -> Path:
        return self._home / f"switch.{name}"

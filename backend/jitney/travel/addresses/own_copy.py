"""A copy of the operator's places in the home, for the commands that open no database."""

import json
import logging
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from jitney.domain.addresses import OwnPlace
from jitney.domain.errors import JitneyError
from jitney.domain.travel import Place

_FILE_NAME = "places.json"

_log = logging.getLogger(__name__)


def read_copy(home: Path) -> list[OwnPlace]:
    path = home / _FILE_NAME
    try:
        rows = json.loads(path.read_bytes())
        return [OwnPlace(address, Place(lat, lon)) for address, (lat, lon) in rows]
    except (FileNotFoundError, NotADirectoryError):
        return []
    except (OSError, ValueError, TypeError) as error:
        raise JitneyError(
            f"the operator's places cannot be read from {path} ({error}). "
            "`jitney places list` writes that file again."
        ) from None


def refresh_copy(home: Path, places: Sequence[OwnPlace]) -> None:
    """Only where there is one, so that riders' addresses do not spread to every server."""
    if (home / _FILE_NAME).exists():
        write_copy(home, places)


def write_copy(home: Path, places: Sequence[OwnPlace]) -> None:
    """The database has them, so a home that cannot be written fails nothing."""
    path, content = home / _FILE_NAME, json.dumps(places).encode()
    with suppress(OSError):
        if path.read_bytes() == content:
            return
    try:
        if not places:
            path.unlink(missing_ok=True)
            return
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=home, prefix=".places-") as folder:
            draft = Path(folder, _FILE_NAME)
            draft.touch(mode=0o600)
            draft.write_bytes(content)
            draft.replace(path)
    except OSError as error:
        _log.warning("%s is out of date, as it cannot be written: %s", path, error.strerror)

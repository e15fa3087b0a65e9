"""The loaded maps of a home. Each has a folder that never changes, and a link names the current."""

import fcntl
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from jitney.domain.errors import JitneyError
from jitney.domain.scenery import CREDIT, Box
from jitney.settings import Settings

DRAWING = "drawing.sqlite"
_FACTS = "map.json"


@dataclass(frozen=True)
class StreetMap:
    """`id` depends only on the file's content and the cut, so loading it again keeps it."""

    folder: Path
    id: str
    source: str
    loaded_at: str
    box: Box
    roads: int
    addresses: int

    @property
    def graph(self) -> Path:
        return self.folder / "roads.osrm"

    @property
    def drawing(self) -> Path:
        return self.folder / DRAWING

    def facts(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if name != "folder"}


def maps_folder(home: Path) -> Path:
    return home / "streets"


def current_map(home: Path) -> StreetMap | None:
    """Costs one system call. Ask again for each job, since a load may have replaced the map."""
    try:
        name = (maps_folder(home) / "current").readlink()
    except OSError:
        return None
    return _read(maps_folder(home) / name)


def roads_identity(settings: Settings) -> str | None:
    """Names the roads that time the legs, or None for straight lines. It holds no password."""
    if settings.osrm_url:
        return "osrm_url"
    found = current_map(settings.home)
    return f"map:{found.id}" if found else None


def describe(settings: Settings) -> dict[str, Any]:
    """The JSON of `jitney streets show` and of the API."""
    loaded = current_map(settings.home)
    travel = "osrm_url" if settings.osrm_url else "map" if loaded else "straight_lines"
    return {"travel": travel, "map": loaded and loaded.facts() | {"attribution": CREDIT}}


@lru_cache(maxsize=4)
def _read(folder: Path) -> StreetMap:
    try:
        facts = json.loads((folder / _FACTS).read_text(encoding="utf-8"))
        return StreetMap(folder, **facts | {"box": Box(*facts["box"])})
    except (OSError, ValueError, TypeError, KeyError):
        raise JitneyError(
            f"the map in {folder} is damaged. Run `jitney streets load` again."
        ) from None


@contextmanager
def changing(home: Path) -> Iterator[Path]:
    """One load at a time, in the folder that is yielded. What a load leaves half built goes."""
    parent = maps_folder(home)
    parent.mkdir(exist_ok=True)
    with (parent / "lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise JitneyError(f"another load is running in {home}. Wait for it.") from None
        _remove_unused(parent)
        try:
            yield parent
        finally:
            _remove_unused(parent)


def switch_to(new: StreetMap) -> None:
    """Make a finished folder current, in one step that a crash or a power cut cannot split."""
    (new.folder / _FACTS).write_text(json.dumps(new.facts()), encoding="utf-8")
    for path in (*new.folder.rglob("*"), new.folder):
        _sync(path)
    parent = new.folder.parent
    for link, target in (("previous", _target(parent / "current")), ("current", new.folder.name)):
        if target:
            draft = parent / f"{link}.new"
            draft.unlink(missing_ok=True)
            draft.symlink_to(target)
            draft.replace(parent / link)
    _sync(parent)


def unload_map(home: Path) -> None:
    if (maps_folder(home) / "current").is_symlink():
        with changing(home) as parent:
            (parent / "current").replace(parent / "previous")


def _remove_unused(parent: Path) -> None:
    """The previous map stays, for the jobs that began on it."""
    kept = {_target(parent / link) for link in ("current", "previous")}
    for folder in parent.glob("map-*"):
        if folder.name not in kept:
            shutil.rmtree(folder, ignore_errors=True)


def _target(link: Path) -> str | None:
    return link.readlink().name if link.is_symlink() else None


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)

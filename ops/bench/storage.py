"""Results kept under build/bench/, so that the benchmarks can be run one at a time."""

import json
from pathlib import Path
from typing import Any

from ops.bench.instances import ROOT

FOLDER = ROOT / "build/bench"


def save(name: str, quick: bool, value: object) -> None:
    path = _path(name, quick)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(value, indent=1) + "\n")


def stored(name: str, quick: bool) -> Any:
    """None if that benchmark has not been run."""
    path = _path(name, quick)
    return json.loads(path.read_text()) if path.exists() else None


def _path(name: str, quick: bool) -> Path:
    return FOLDER / ("quick" if quick else "full") / f"{name.replace(':', '-')}.json"

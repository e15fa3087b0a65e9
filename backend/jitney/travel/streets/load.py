"""Builds a map in a new folder, and makes it current only when it is whole and serves."""

import datetime as dt
import hashlib
import json
import re
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from jitney.domain.errors import InputError, JitneyError
from jitney.domain.scenery import Box
from jitney.embedded.home import Home
from jitney.embedded.osrm import OSRM_VERSION, osrm_folder
from jitney.embedded.road_server import own_server
from jitney.travel.disk import cache_file
from jitney.travel.streets import maps, memory
from jitney.travel.streets.extract import format_of
from jitney.travel.streets.maps import StreetMap
from jitney.travel.streets.steps import run_step

# Told what is being done, and the share of the whole load that is behind.
OnProgress = Callable[[str, float], None]

# Each step's words, and the shares at which it starts and ends.
_STEPS = {
    "check": ("Reading the file", 0.0, 0.02),
    "cut": ("Cutting out the area", 0.02, 0.1),
    "streets": ("Drawing the streets", 0.1, 0.2),
    "addresses": ("Indexing the addresses", 0.2, 0.3),
    "extract": ("Finding roads and turns", 0.3, 0.45),
    "contract": ("Preparing fast routes", 0.45, 0.98),
    "switch": ("Trying the map", 0.98, 1.0),
}
# How many times each of OSRM's programs counts to 100%.
_COUNTS = {"extract": 4, "contract": 1}
# OSRM's default. It moves a stop off any smaller island of roads, to which there is no way.
_ISLAND_SIZE = 1000
_PROFILE = "van.lua"
_BUILD_ONLY = ("cnbg", "cnbg_to_ebg", "ebg", "enw", "restrictions", "turn_penalties_index")


def load_map(
    home: Path, file: Path, box: Box | None = None, on_progress: OnProgress = lambda *_: None
) -> StreetMap:
    """Raises `InputError` for a file that cannot be used. The old map stays until this returns."""
    ending = format_of(file)
    if box is None and ending == "osm.pbf":
        memory.check_fits(file, file.stat().st_size)
    osrm_folder()
    Home(home).create()
    try:
        with maps.changing(home) as parent:
            folder = Path(tempfile.mkdtemp(prefix="map-", dir=parent))
            built = _Build(file, folder, on_progress).run(ending, box)
            maps.switch_to(built)
            cache_file(home).unlink(missing_ok=True)
    except OSError as error:
        raise JitneyError(f"the map could not be built in {home}: {error}") from None
    on_progress("Done", 1.0)
    return built


class _Build:
    def __init__(self, file: Path, folder: Path, on_progress: OnProgress) -> None:
        self._file, self._folder, self._on_progress = file, folder, on_progress
        self._extract = folder / "extract.osm.pbf"

    def run(self, ending: str, box: Box | None) -> StreetMap:
        self._report("check")
        with self._file.open("rb") as stream:
            digest = hashlib.file_digest(stream, "sha256")
        digest.update(f"{box} {OSRM_VERSION}".encode())
        found = self._survey(ending, box)
        built = StreetMap(
            self._folder,
            digest.hexdigest()[:16],
            self._file.name.encode(errors="replace").decode(),
            dt.datetime.now(dt.UTC).isoformat(timespec="seconds"),
            Box(*found["box"]),
            found["roads"],
            found["addresses"],
        )
        self._roads(built)
        self._report("switch")
        with own_server(built.graph):
            return built

    def _survey(self, ending: str, box: Box | None) -> Any:
        whole = box is None and ending == "osm.pbf"
        source = self._extract if whole else self._folder / f"source.{ending}"
        source.symlink_to(self._file.resolve())
        results = []

        def heard(line: str) -> None:
            if line in _STEPS:
                self._report(line)
            elif line.startswith("{"):
                results.append(json.loads(line))

        module = "jitney.travel.streets.survey"
        command = [sys.executable, "-P", "-m", module, source.name, self._extract.name]
        run_step([*command, json.dumps(box)], self._folder, self._file, heard)
        if refusal := results[-1].get("refusal"):
            raise InputError(f"{self._file} {refusal}")
        if not whole:
            source.unlink()
            memory.check_fits(self._file, self._extract.stat().st_size)
        return results[-1]

    def _roads(self, built: StreetMap) -> None:
        # In a village every road is on a small island, and a stop could stay on a closed yard.
        island = min(_ISLAND_SIZE, built.roads // 4 + 1)
        # Copied, since OSRM refuses a path that has a space, and Jitney's own may.
        shutil.copyfile(Path(__file__).with_name(_PROFILE), self._folder / _PROFILE)
        self._osrm(
            "extract",
            f"--profile={_PROFILE}",
            f"--small-component-size={island}",
            f"--output={built.graph.name}",
            self._extract.name,
        )
        self._osrm("contract", built.graph.name)
        self._extract.unlink()
        for ending in _BUILD_ONLY:
            Path(f"{built.graph}.{ending}").unlink(missing_ok=True)

    def _osrm(self, step: str, *arguments: str) -> None:
        tenths = 0

        def heard(line: str) -> None:
            nonlocal tenths
            if "no edges remaining" in line.lower():
                raise InputError(f"{self._file} has no road that a vehicle may drive on.")
            if re.match(r"\d+0%", line):
                tenths += 1
                self._report(step, min(1, tenths / 10 / _COUNTS[step]))

        self._report(step)
        programs = osrm_folder()
        env = {"OSRM_PROFILES": str(programs / "share/profiles")}
        command = [str(programs / f"bin/osrm-{step}"), *arguments]
        run_step(command, self._folder, self._file, heard, env)

    def _report(self, step: str, done: float = 0) -> None:
        words, start, end = _STEPS[step]
        self._on_progress(words, start + (end - start) * done)

"""An open operations backend for dial-a-ride services. docs/python.md describes this API."""

import datetime as dt
import os
import time
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, get_args

from jitney.domain.errors import InputError, JitneyError

__all__ = ["InputError", "JitneyError", "solve"]

_Objective = Literal["distance", "fleet", "cost"]


def solve(
    file: str | os.PathLike[str],
    vehicles: str | os.PathLike[str] | None = None,
    *,
    date: dt.date | None = None,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    objective: _Objective | None = None,
    settings: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Plan one day from a trips table or a Cordeau instance, as `jitney solve --json` does.

    `settings` overrides those of `jitney.toml` and the environment, by name. Bad input raises
    `InputError`, and what the command would warn of is issued as a `UserWarning`.
    """
    started = time.monotonic()
    # Imported here because every command imports this package, and most need none of these.
    from jitney.days import solve_files
    from jitney.days.from_files import day_from_files
    from jitney.readers.table import ReadOptions
    from jitney.settings import load_settings
    from jitney.solver import Options
    from jitney.writers.plan_json import plan_to_json

    solve_files.check_budget(seconds, iterations, seed)
    if objective not in (None, *get_args(_Objective)):
        raise InputError(f"objective must be distance, fleet or cost, not {objective!r}")
    chosen = load_settings(**(settings or {}))
    reading = ReadOptions(zone=chosen.zone, radius_km=chosen.service_radius_km)
    day = day_from_files(
        Path(file), None if vehicles is None else Path(vehicles), chosen, reading, date
    )
    for warning in [*(text for table in day.tables for text in table.warnings), *day.warnings]:
        warnings.warn(warning, stacklevel=2)
    if seconds is None and iterations is None:
        seconds = solve_files.default_seconds(day)
    options = Options(
        objective=objective or solve_files.default_objective(day),
        seconds=seconds,
        iterations=iterations,
        seed=seed,
        threads=chosen.threads,
        device=chosen.device,
    )
    return plan_to_json(day.problem, solve_files.solve_day(day, options, started).plan, day.clock)

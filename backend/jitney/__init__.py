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
_TimeUnit = Literal["hours", "minutes", "seconds"]
_DateOrder = Literal["dmy", "mdy", "ymd"]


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
    drives: str | os.PathLike[str] | None = None,
    on_time: float | None = None,
    time_unit: _TimeUnit | None = None,
    date_order: _DateOrder | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    all_sheets: bool = False,
    skip_bad_rows: bool = False,
    columns: Mapping[str, str] | None = None,
    constants: Mapping[str, str] | None = None,
    codes: Mapping[str, str] | None = None,
    use_mapping: str | None = None,
) -> dict[str, Any]:
    """Plan one day from a trips table or a benchmark instance, as `jitney solve --json` does.

    `settings` overrides those of `jitney.toml` and the environment, by name. Bad input raises
    `InputError`, and what the command would warn of is issued as a `UserWarning`.
    """
    started = time.monotonic()
    # Imported here because every command imports this package, and most need none of these.
    from jitney.days import solve_files
    from jitney.days.from_files import day_from_files
    from jitney.embedded.road_server import own_roads
    from jitney.readers.options import ReadOptions
    from jitney.settings import load_settings
    from jitney.solver import Options
    from jitney.travel.addresses import address_book
    from jitney.writers.plan_json import plan_to_json

    solve_files.check_budget(seconds, iterations, seed)
    _check_choice("objective", objective, _Objective)
    _check_choice("time_unit", time_unit, _TimeUnit)
    _check_choice("date_order", date_order, _DateOrder)
    target = {} if on_time is None else {"on_time_target": on_time}
    chosen = load_settings(**{**(settings or {}), **target})
    reading = ReadOptions(
        mapping=_entries(columns),
        date_order=date_order,
        encoding=encoding,
        sheet=sheet,
        skip_bad_rows=skip_bad_rows,
        zone=chosen.zone,
        radius_km=chosen.service_radius_km,
        date=date,
        time_unit=time_unit,
        constants=_entries(constants),
        codes=_entries(codes),
        all_sheets=all_sheets,
        home=chosen.home,
        use_mapping=use_mapping,
        addresses=address_book(chosen),
    )
    fleet, past = (None if path is None else Path(path) for path in (vehicles, drives))
    with own_roads():
        day = day_from_files(Path(file), fleet, chosen, reading, date, past)
        for table in day.tables:
            skipped = [f"skipped {row}" for row in table.skipped]
            for warning in (*table.warnings, *skipped):
                warnings.warn(warning, stacklevel=2)
        for warning in day.warnings:
            warnings.warn(warning, stacklevel=2)
        if seconds is None and iterations is None:
            seconds = solve_files.default_seconds(day)
        options = Options(
            objective=objective or solve_files.default_objective(day, chosen),
            seconds=seconds,
            iterations=iterations,
            seed=seed,
            threads=chosen.threads,
            device=chosen.device,
        )
        plan = solve_files.solve_day(day, options, started).plan
        forecast = solve_files.forecast_day(day, plan, options)
        return plan_to_json(day.problem, plan, day.clock, forecast=forecast)


def _check_choice(name: str, value: str | None, kind: object) -> None:
    *others, last = choices = get_args(kind)
    if value not in (None, *choices):
        raise InputError(f"{name} must be {', '.join(others)} or {last}, not {value!r}")


def _entries(pairs: Mapping[str, str] | None) -> tuple[str, ...]:
    return tuple(f"{name}={value}" for name, value in (pairs or {}).items())

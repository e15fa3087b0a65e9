"""Checking what was typed, and printing the answer."""

import io
import json
import os
import sys
from typing import Annotated, Any

import typer
from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails, to_jsonable_python

from jitney.domain.errors import InputError
from jitney.domain.units import DistanceUnit
from jitney.settings import load_settings

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
# Control characters in users' text could move the cursor or recolour the terminal.
_CONTROLS = dict.fromkeys([*range(0x20), *range(0x7F, 0xA0)], " ")


def use_utf8() -> None:
    """Let no name stop a command, whatever the locale. To be called before anything is done."""
    if sys.getfilesystemencoding() == "ascii" and "utf8" not in sys._xoptions:
        # Arguments and paths are decoded as Python starts, so it has to start again.
        os.environ["PYTHONUTF8"] = "1"
        os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A terminal gets what it can show, and a file or a pipe the whole name.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def checked(kind: Any, value: Any, name: str = "") -> Any:
    """Validate as the API does. `name` stands in messages for a lone value."""
    try:
        return TypeAdapter(kind).validate_python(value)
    except ValidationError as error:
        faults = (
            f"{_field(name, fault)}: {fault['msg'].removeprefix('Value error, ')}"
            for fault in error.errors()
        )
        raise InputError("; ".join(fault.removeprefix(": ") for fault in faults)) from None


def _field(name: str, fault: ErrorDetails) -> str:
    return name or (str(fault["loc"][-1]) if fault["loc"] else "")


def say(line: str) -> None:
    print(line.translate(_CONTROLS), flush=True)


def note(line: str) -> None:
    print(line.translate(_CONTROLS), file=sys.stderr, flush=True)


def print_json(value: object) -> None:
    plain = value if isinstance(value, dict) else to_jsonable_python(value)
    print(json.dumps(plain, indent=2 if sys.stdout.isatty() else None), flush=True)


def distance_unit() -> DistanceUnit:
    return load_settings().distance_unit

"""`jitney status`."""

import json
import time
from dataclasses import asdict
from typing import Annotated, Literal

import typer

from jitney.runtime.diagnosis import Check, check_part, run_checks
from jitney.settings import load_settings


def status(
    wait: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="Keep asking until ready, this long.")
    ] = 0,
    part: Annotated[
        Literal["api", "worker", "scheduler"] | None,
        typer.Option(help="Ask only whether this part is alive on this machine."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the checks as JSON.")] = False,
) -> None:
    """Say what is wrong and what to do. Exits 0 once the service is ready for work."""
    settings = load_settings()
    deadline = time.monotonic() + wait
    while True:
        checks = check_part(settings, part) if part else run_checks(settings)
        if _ready(checks) or time.monotonic() >= deadline:
            break
        time.sleep(0.25)
    if as_json:
        print(json.dumps({"ready": _ready(checks), "checks": list(map(asdict, checks))}, indent=2))
    else:
        _print(checks)
    raise typer.Exit(0 if _ready(checks) else 1)


def _ready(checks: list[Check]) -> bool:
    return all(check.state != "down" for check in checks)


def _print(checks: list[Check]) -> None:
    colours = {"ok": "green", "warning": "yellow", "down": "red"}
    for check in checks:
        state = typer.style(f"{check.state:<8}", fg=colours[check.state])
        typer.echo(f"{check.name:<10} {state} {check.detail}")
        if check.advice:
            typer.echo(f"{'':<19} {check.advice}")
    typer.echo("Ready for work." if _ready(checks) else "Not ready.")

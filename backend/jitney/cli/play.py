"""`jitney simulate` with no file: a whole seeded day against a service of its own."""

import datetime as dt
from typing import Any

import typer

from jitney.cli import console
from jitney.cli.plan_text import summary_lines
from jitney.cli.show import print_rows
from jitney.simulation.client import Desk
from jitney.simulation.rehearsal.play import Rehearsal, Tally
from jitney.simulation.samples import made_up_day
from jitney.simulation.sandbox import sandbox

# A past day, so that the wall clock has no say in it.
_DATE = dt.date(2025, 1, 7)
_PLAN_SECONDS, _REROUTE_SECONDS = 1.0, 0.15
_PROGRESS_LINES = 10


def play_day(seed: int, trips: int, events: int, as_json: bool) -> None:
    """The seed fixes the day and the dice. Plans depend on timing too, so runs can part ways."""
    day = made_up_day(trips, seed, _DATE)
    console.note(
        f"Starting a service, and planning a made-up day of {trips:,} trips (seed {seed})."
    )
    shown = 0

    def progress(sent: int, now: dt.datetime) -> None:
        nonlocal shown
        if sent * _PROGRESS_LINES // events > shown:
            shown = sent * _PROGRESS_LINES // events
            console.note(f"{now:%H:%M}  {sent:,} of {events:,} events")

    with sandbox(reroute_seconds=_REROUTE_SECONDS) as stack:
        desk = Desk(stack.settings, stack.api_url)
        with desk.http:
            desk.load(*day)
            desk.plan(_DATE, _PLAN_SECONDS, seed)
            tally = Rehearsal(desk, _DATE, seed).play(events, progress)
            plan = desk.http.get(f"/plans/{_DATE}/current").raise_for_status().json()
    if as_json:
        console.print_json({"seed": seed, **vars(tally), "summary": plan["summary"]})
    else:
        _print(tally, plan, seed)
    if tally.violations:
        raise typer.Exit(1)


def _print(tally: Tally, plan: dict[str, Any], seed: int) -> None:
    rows = [
        {
            "event": kind,
            "accepted": tally.accepted[kind],
            "refused": ", ".join(f"{n} {code}" for code, n in tally.refused.get(kind, {}).items()),
        }
        for kind in sorted({*tally.accepted, *tally.refused})
    ]
    print_rows(rows, "event accepted refused", empty="No events.")
    print("", *summary_lines(plan), sep="\n")
    verdict = (
        f"{len(tally.violations)} VIOLATIONS with seed {seed}"
        if tally.violations
        else "no violations"
    )
    console.say(f"Audit     {tally.plans_audited:,} plans, {verdict}")
    for violation in tally.violations:
        console.say(f"  {violation}")

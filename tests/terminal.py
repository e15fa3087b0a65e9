"""The commands as an operator types them, run in this process to save a second of imports each."""

import io
import json
import os
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import pytest

from jitney.cli.main import main
from jitney.runtime.children import environment
from tests.office import Office

CASES = Path(__file__).with_name("week_cases")


class Terminal:
    """With `working`, the jobs that a command queues are run before it returns."""

    def __init__(self, settings, *, working=True):
        self.settings, self.office, self.working = settings, Office(settings), working

    def __call__(self, line, *more, status=0):
        out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in "12")
        with (
            patch.dict(os.environ, environment(self.settings)),
            patch.object(sys, "argv", ["jitney", *line.split(), *map(str, more)]),
            redirect_stdout(out),
            redirect_stderr(err),
            pytest.raises(SystemExit) as exit_,
        ):
            main()
        out, err = (stream.buffer.getvalue().decode() for stream in (out, err))
        assert exit_.value.code == status, out + err
        if self.working:
            self.office.work()
        return SimpleNamespace(out=out, err=err, text=out + err)

    def json(self, line, *more, status=0):
        return json.loads(self(line, *more, "--json", status=status).out)

    def event(self, line, *more):
        """Its id."""
        return self.json(f"event {line}", *more)["event"]["id"]

    def load(self, case, trips="trips"):
        self("import vehicles", CASES / f"{case}-vehicles.csv")
        return self("import trips", CASES / f"{case}-{trips}.csv")

    def plan(self, date):
        self(f"plan {date} --seconds 0.05")
        return self.office.plan(date)

    def trips(self, date):
        return {trip["id"]: trip for trip in self.office.get("/trips", date=str(date))["items"]}

    def outcomes(self, date):
        return {name: trip["outcome"] for name, trip in self.trips(date).items()}

    def alerts(self, date):
        found = self.office.get("/alerts", date=str(date))["items"]
        return [(alert["kind"], *alert["trips"]) for alert in found]

    def row(self, query):
        (row,) = self.office.sql(query)
        return row


def window(trip):
    return trip["promised_from"][11:16], trip["promised_until"][11:16]

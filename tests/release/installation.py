"""One installation of Jitney, reached only as an operator can reach it."""

import io
import json
import os
import subprocess
import sys
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from unittest import mock

import httpx
from fastapi.testclient import TestClient

from jitney.api.app import create_app
from jitney.cli.main import main
from jitney.settings import load_settings
from tests.running import JITNEY, free_port, wait_for

SETTINGS = {
    "config": os.devnull,
    "timezone": "Asia/Singapore",
    "threads": "1",
    "device": "cpu",
    "plan_seconds": "0.2",
    "reroute_seconds": "0.05",
    "sweep_seconds": "0.2",
}


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


class Installation:
    def __init__(self, folder, database_url):
        self.folder = folder
        own = SETTINGS | {"home": str(folder / "home"), "database_url": database_url}
        self.env = {k: v for k, v in os.environ.items() if not k.startswith("JITNEY_")}
        self.env |= {f"JITNEY_{name.upper()}": value for name, value in own.items()}
        self.env["LOGNAME"] = "operator"  # a command's events are stored with the user's name

    def configured(self):
        return mock.patch.dict(os.environ, self.env, clear=True)

    def run(self, *words, status=0):
        """The command's output. It runs in this process, since a new one takes a second."""
        out, err, ended = io.TextIOWrapper(io.BytesIO(), "utf-8"), io.StringIO(), 0
        called = mock.patch.object(sys, "argv", ["jitney", *map(str, words)])
        with self.configured(), called, redirect_stdout(out), redirect_stderr(err):
            try:
                main()
            except SystemExit as end:
                ended = end.code or 0
        out.seek(0)
        assert ended == status, f"{words}: exit {ended}: {err.getvalue()}{out.read()}"
        return out.read()

    def json(self, *words, status=0):
        return json.loads(self.run(*words, "--json", status=status))

    def sql(self, query):
        return self.json("sql", query)

    def api_alone(self, token):
        """The API with no worker behind it, so that a queued job stays as it is."""
        with self.configured():
            return TestClient(create_app(load_settings()), headers=bearer(token))

    @contextmanager
    def up(self, token):
        """Run `jitney up`, and yield a client of its API."""
        self.env["JITNEY_PORT"] = port = str(free_port())
        log = self.folder / "up.log"
        with log.open("wb") as output:
            process = subprocess.Popen([*JITNEY, "up"], env=self.env, stdout=output, stderr=output)
        address = f"http://127.0.0.1:{port}"
        http = httpx.Client(base_url=address, headers=bearer(token), timeout=60, trust_env=False)

        def ready():
            assert process.poll() is None, log.read_text()
            with suppress(httpx.TransportError):
                return http.get("/v1/ready").is_success

        try:
            wait_for(ready, 120)
            yield http
        finally:
            http.close()
            process.terminate()
            process.wait(60)


def get(http, path):
    answer = http.get(path)
    assert answer.status_code == 200, f"{path}: {answer.text}"
    return answer.json()


def finished(http, job_id):
    def ended():
        job = get(http, f"/v1/jobs/{job_id}")
        assert job["status"] != "failed", job
        return job["status"] == "done" and job

    return wait_for(ended)


def post(http, path, token=None, **fields):
    """Send it, and wait for the job that it calls for."""
    answer = http.post(path, json=fields, headers=token and bearer(token))
    assert answer.is_success, f"{fields}: {answer.text}"
    if job_id := answer.json().get("id" if path == "/v1/jobs" else "job"):
        finished(http, job_id)
    return answer.json()

"""Pin a release: run `python -m tests.release.pin` on its commit, and keep what it writes.

A folder in pinned/ is named after its release's version, and is never made again:

    data.dump       a backup, taken with a day half run and a job queued
    stored.json     the tokens in that backup, and what the API and the views read from it
    interface.json  everything that a program can depend on
"""

import json
import shutil
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from jitney.embedded.home import Home
from jitney.embedded.sharing import shared_postgres
from tests.release import interface, stored_days, tour
from tests.release.installation import Installation, finished

PINNED = Path(__file__).with_name("pinned")


def releases():
    return sorted(path.parent for path in PINNED.glob("*/data.dump"))


def load(release, name):
    return json.loads((release / f"{name}.json").read_text(encoding="utf-8"))


def pin(jitney, folder):
    jitney.run("migrate")
    stored = stored_days.fill(jitney)
    jitney.run("backup", folder / "data.dump")
    token = stored["tokens"]["desk"]
    with jitney.api_alone(token) as http:
        stored |= {"answers": stored_days.read_answers(http)}
    stored |= {"views": stored_days.read_views(jitney)}
    empty = [view for view, rows in stored["views"].items() if not rows]
    assert not empty, f"add to stored_days.py, which leaves these views empty: {empty}"
    with jitney.up(token) as http:
        finished(http, stored["queued_job"])
        described = interface.declared() | tour.observed(jitney, http, version("jitney"))
    for name, content in (("stored", stored), ("interface", described)):
        (folder / f"{name}.json").write_text(_text(content) + "\n", encoding="utf-8")


def _text(value, indent=""):
    """JSON with one fact or one row to a line, so that it can be read and searched."""
    line, inner = json.dumps(value, ensure_ascii=False), indent + " "
    if len(line) <= 100 or not isinstance(value, dict | list):
        return line
    if isinstance(value, list):
        rows = (inner + json.dumps(item, ensure_ascii=False) for item in value)
        return "[\n" + ",\n".join(rows) + f"\n{indent}]"
    rows = (f"{inner}{json.dumps(key)}: {_text(item, inner)}" for key, item in value.items())
    return "{\n" + ",\n".join(rows) + f"\n{indent}}}"


if __name__ == "__main__":
    target = PINNED / version("jitney")
    if target.exists():
        sys.exit(f"{target.name} is already pinned, and a pinned release never changes")
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, "draft")
        draft.mkdir()
        with shared_postgres(Home(Path(scratch, "postgres"))) as server:
            pin(Installation(Path(scratch), server.url()), draft)
        shutil.copytree(draft, target, copy_function=shutil.copyfile)

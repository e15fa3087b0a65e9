"""Every `jitney ...` that a message, a page or a doc names can be typed."""

import re

import pytest
import typer

from jitney.cli.main import build_app
from jitney.store.reports import REPORTS
from tests.support import ROOT

SOURCES = ("README.md", "docs/*.md", "ops/*.yml", "docker-compose.yml", "migrations/sql/**/*.sql")
SOURCES += tuple(
    f"{top}/**/*.{end}" for top in ("backend", "workers") for end in ("py", "js", "html")
)
# In backquotes or <code>, or as a line of an example.
QUOTED = re.compile(r"(?:`|<code>)(?:[\w./]*/)?jitney ([^`<]*)")
EXAMPLE = re.compile(r"^(?:\$ |.*exec api |[A-Z_]+=\S+ )?(?:[\w./]*/)?jitney ((?:.*\\\n)*.*)", re.M)
WORD = re.compile(r"[a-z][a-z_-]*")

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def root():
    return typer.main.get_command(build_app())


def fault(command, line):
    words = re.split(r" (?:#|\||&&|>) ", re.sub(r"\"[^\"]*\"|'[^']*'", "TEXT", line))[0].split()
    while hasattr(command, "commands") and words and WORD.fullmatch(words[0]):
        if (command := command.commands.get(name := words.pop(0))) is None:
            return name
    if hasattr(command, "commands") and words and not words[0].startswith("--"):
        return None  # a placeholder stands for the command
    first = words[0] if words else ""
    if (
        command.name == "report"
        and WORD.fullmatch(first)
        and first.replace("-", "_") not in REPORTS
    ):
        return first
    flags = {"--help", *(flag for one in command.params for flag in one.opts + one.secondary_opts)}
    return next(
        (f for f in re.findall(r"(?<!\S)--[a-z-]+", " ".join(words)) if f not in flags), None
    )


def test_the_check_finds_what_does_not_exist(root):
    lines = ["report unserved", "show nothing", "plan DATE --hurry", "plan DATE --wait"]
    assert [fault(root, line) for line in lines] == ["unserved", "nothing", "--hurry", None]


def test_every_command_that_is_named_exists(root):
    named = []
    for path in (path for pattern in SOURCES for path in ROOT.glob(pattern)):
        text = re.sub(r'"\n\s*f?"', "", path.read_text())  # a message may span lines of code
        lines = QUOTED.findall(text) + (EXAMPLE.findall(text) if path.suffix == ".md" else [])
        named += [(path.name, line) for line in lines]
    assert len(named) > 100
    assert [(file, line) for file, line in named if fault(root, line)] == []

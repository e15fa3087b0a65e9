"""The scripts and styles of the served pages. They are ES modules, sent as they are written."""

import hashlib
import json
import posixpath
import re
from functools import cache
from importlib.resources import files
from pathlib import Path

from jitney.web.page import render

_IMPORT = re.compile(r"""\bfrom ?"(\.[^"]+)\"""")


@cache
def assets() -> dict[str, str]:
    root = Path(str(files("jitney.web") / "static"))
    paths = sorted(path for path in root.rglob("*") if path.suffix in (".js", ".css"))
    return {path.relative_to(root).as_posix(): path.read_text("utf-8") for path in paths}


@cache
def version() -> str:
    """It is in each file's address, so that a browser may keep them and never mixes releases."""
    return hashlib.sha256(json.dumps(assets()).encode()).hexdigest()[:12]


@cache
def shell(page: str, title: str) -> str:
    return render("shell.html", title=title, styles=_styles(page), scripts=_scripts(page))


@cache
def worker() -> str:
    kept = ["driver", *_styles("driver"), *_scripts("driver")]
    return f"const KEPT = {json.dumps(kept)};\n{assets()['driver/worker.js']}"


def _styles(page: str) -> list[str]:
    own = [name for name in assets() if name.startswith(f"{page}/") and name.endswith(".css")]
    return [_address(name) for name in ("shared/base.css", *own)]


def _scripts(page: str) -> list[str]:
    """The page's own first, then all that it imports, so that they are fetched at once."""
    found = [f"{page}/main.js"]
    for name in found:
        for relative in _IMPORT.findall(assets()[name]):
            imported = posixpath.normpath(posixpath.join(posixpath.dirname(name), relative))
            if imported not in found:
                found.append(imported)
    return list(map(_address, found))


def _address(name: str) -> str:
    return f"static/{version()}/{name}"

"""Fills the templates. Everything is escaped but our own styles and scripts."""

import base64
import hashlib
import re
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from jitney.domain.day_view import DayView
from jitney.domain.scenery import CREDIT, CREDIT_URL
from jitney.web.lanes import Lanes
from jitney.web.map import Map
from jitney.web.wording import troubles


def day_page(view: DayView, title: str) -> str:
    """One file that holds the day, its styles and its script."""
    timeline = Lanes(view)
    content = render(
        "day.html",
        view=view,
        timeline=timeline,
        map=Map(view),
        credit=CREDIT,
        credit_url=CREDIT_URL,
        troubles=troubles(view, view.as_of_ms),
        moment_ms=view.as_of_ms if timeline.covers(view.as_of_ms) else None,
    )
    # One module, since a file that stands alone has nowhere to import from.
    script = asset("shared/names.js") + re.sub("(?m)^import .*", "", asset("day.js"))
    return whole_page(title, content, asset("day.css"), script, heading=True)


def whole_page(
    title: str, content: str, style: str, script: str = "", *, heading: bool = False
) -> str:
    policy = f"default-src 'none'; base-uri 'none'; img-src data:; style-src {_digest(style)}"
    if script:
        policy += f"; script-src {_digest(script)}"
    return render(
        "page.html",
        title=title,
        heading=heading,
        content=content,
        style=style,
        script=script,
        policy=policy,
    )


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


def asset(name: str) -> str:
    return (files("jitney.web") / "static" / name).read_text(encoding="utf-8")


@cache
def _environment() -> Environment:
    return Environment(
        loader=PackageLoader("jitney.web"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"

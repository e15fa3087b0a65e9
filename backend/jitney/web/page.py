"""Fills the templates. Everything is escaped but our own styles and scripts."""

import base64
import hashlib
from collections.abc import Sequence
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
    content = day_fragment(view)
    return whole_page(title, content, asset("day.css"), day_script(), heading=True)


def day_script() -> str:
    return "".join(map(asset, ("dom.js", "streets.js", "day.js")))


def day_fragment(view: DayView, now_ms: int | None = None, alerts: Sequence[str] = ()) -> str:
    """The panels that the board and the standalone page share."""
    timeline = Lanes(view)
    is_today = timeline.covers(now_ms)
    moment_ms = now_ms if is_today else view.as_of_ms
    return render(
        "day.html",
        view=view,
        timeline=timeline,
        map=Map(view),
        credit=CREDIT,
        credit_url=CREDIT_URL,
        troubles=troubles(view, moment_ms),
        alerts=alerts,
        moment_ms=moment_ms if timeline.covers(moment_ms) else None,
        moment_name="Now" if is_today else "Re-routed at",
    )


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

"""The dispatch board. The page itself holds no data; it asks for the day with a token."""

import datetime as dt
from contextlib import suppress

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse

from jitney.api.deps import Config, Db, Reader
from jitney.domain.errors import InputError
from jitney.intake.forms import Date
from jitney.queries import board
from jitney.queries.exports import day_view, default_date, manifest_html
from jitney.web.frame import Frame
from jitney.web.page import asset, day_script

router = APIRouter(prefix="/board", include_in_schema=False)

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


@router.get("")
def page() -> Response:
    return Response(asset("board.html"), headers=_HEADERS, media_type="text/html")


@router.get("/board.css")
def style() -> Response:
    return Response(asset("day.css") + asset("board.css"), headers=_HEADERS, media_type="text/css")


@router.get("/board.js")
def script() -> Response:
    source = day_script() + asset("board.js")
    return Response(source, headers=_HEADERS, media_type="text/javascript")


@router.get("/day")
def day(
    caller: Reader, conn: Db, settings: Config, date: Date | None = None, seen: str = ""
) -> Response:
    """`seen` is the stamp of the picture that the page has; it is not sent again."""
    date = date or default_date(conn, settings.zone)
    now = dt.datetime.now(dt.UTC)
    stamp = board.stamp(conn, settings, date, now)
    state = {
        "date": date.isoformat(),
        "stamp": stamp,
        "map": board.map_id(settings),
        "waiting": board.waiting_for(conn, date),
        "may_report": caller.role == "dispatcher",
    }
    drawn = {"html": None} if stamp == seen else board.picture(conn, settings, date, now)._asdict()
    return JSONResponse(state | drawn, headers=_HEADERS)


@router.get("/streets")
def streets(_: Reader, settings: Config, frame: str, view: str) -> Response:
    """`frame` is the `data-frame` of the page's map, and `view` a viewBox within it."""
    west, north, per_lon, per_lat = _four_numbers("frame", frame)
    drawn = board.streets(
        settings, Frame(west, north, per_lon, per_lat), _four_numbers("view", view)
    )
    return Response(drawn, headers=_HEADERS, media_type="text/html")


def _four_numbers(name: str, text: str) -> list[float]:
    with suppress(ValueError):
        numbers = [float(part) for part in text.split(",")]
        if len(numbers) == 4 and all(abs(n) < 1e10 for n in numbers) and min(numbers[2:]) >= 1:
            return numbers
    raise InputError(f"{name} must be four numbers, the last two at least 1")


@router.get("/manifests")
def manifests(_: Reader, settings: Config, conn: Db, date: Date) -> Response:
    sheets = manifest_html(day_view(conn, date, unit=settings.distance_unit), date)
    return Response(sheets, headers=_HEADERS, media_type="text/html")

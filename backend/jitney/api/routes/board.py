"""What the dispatch board reads. These routes change with the page; programs use `/v1`."""

import gzip
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic_core import to_json

from jitney.api.deps import Config, Db, Reader
from jitney.api.routes.pages import HEADERS
from jitney.intake.forms import Date
from jitney.queries.board import ground
from jitney.queries.board.day import Looking, news
from jitney.queries.exports import day_view, manifest_html
from jitney.store.reports import read_report
from jitney.web.frame import Frame
from jitney.writers.report_files import rows_to_csv

router = APIRouter(prefix="/board", include_in_schema=False)


@router.get("/day")
def day(
    caller: Reader, conn: Db, settings: Config, looking: Annotated[Looking, Query()]
) -> Response:
    who = {"name": caller.name, "may_act": caller.role == "dispatcher"}
    return Response(news(conn, settings, looking, who), 200, HEADERS, "application/json")


@router.get("/streets")
def streets(_: Reader, request: Request, settings: Config, frame: str, view: str) -> Response:
    """`frame` is that of the day's `ground`, and `view` a box within it."""
    west, north, per_lon, per_lat = ground.four_numbers("frame", frame)
    within = Frame(west, north, per_lon, per_lat), ground.four_numbers("view", view)
    drawn, headers = to_json(ground.streets(settings, *within)), HEADERS
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        drawn, headers = gzip.compress(drawn, 3), HEADERS | {"Content-Encoding": "gzip"}
    return Response(drawn, 200, headers, "application/json")


@router.get("/taxis")
def taxis(_: Reader, conn: Db, date: Date) -> Response:
    listed = rows_to_csv(*read_report(conn, "taxis", date, date))
    return Response(listed.encode("utf-8-sig"), 200, HEADERS, "text/csv")


@router.get("/manifests")
def manifests(_: Reader, conn: Db, settings: Config, date: Date) -> Response:
    sheets = manifest_html(day_view(conn, date, unit=settings.distance_unit), date)
    return Response(sheets, headers=HEADERS, media_type="text/html")

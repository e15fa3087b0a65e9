"""Jobs, and the plans that they lead to."""

from typing import Annotated, Literal

from fastapi import APIRouter, Path, Query, Response
from fastapi.responses import JSONResponse
from pydantic import Field

from jitney.api.deps import Backend, Config, Db, Dispatcher, Reader
from jitney.api.paging import (
    MOST_BIGINT,
    MOST_INT,
    AfterNumber,
    AfterSerial,
    Day,
    Limit,
    Page,
    page,
)
from jitney.api.plan_schema import Plan
from jitney.intake.forms import Date, PlanRequest
from jitney.intake.plan_requests import queue_plan
from jitney.queries import log, plans
from jitney.queries.base import date_or_today
from jitney.queries.log import Job, job_view
from jitney.queries.plans import PlanChange, PlanVersion
from jitney.queries.taxis import TaxiRide, list_taxis

router = APIRouter(tags=["plans"])

Version = Annotated[Literal["current"] | Annotated[int, Field(ge=1, le=MOST_INT)], Path()]


@router.post("/jobs", status_code=202)
def plan_day(_: Dispatcher, service: Backend, form: PlanRequest) -> Job:
    """Plan a day for the setting `objective`, or the rest of it if it is under way."""
    return job_view(queue_plan(service, form), service.settings.zone)


@router.get("/jobs")
def list_jobs(
    _: Reader,
    settings: Config,
    conn: Db,
    date: Date | None = None,
    after: AfterSerial = 0,
    limit: Limit = 100,
) -> Page[Job]:
    found = log.list_jobs(conn, settings.zone, date, after=after, limit=limit + 1)
    return page(found, limit, lambda job: job.id)


@router.get("/jobs/{id}")
def get_job(
    _: Reader, settings: Config, conn: Db, id: Annotated[int, Path(ge=1, le=MOST_BIGINT)]
) -> Job:
    return log.get_job(conn, settings.zone, id)


@router.get("/plans")
def list_plans(
    _: Reader,
    settings: Config,
    conn: Db,
    date: Day = None,
    after: AfterNumber = 0,
    limit: Limit = 100,
) -> Page[PlanVersion]:
    """A day's versions, oldest first."""
    date = date_or_today(conn, settings, date)
    found = plans.list_versions(conn, date, after=after, limit=limit + 1)
    return page(found, limit, lambda plan: plan.version)


@router.get("/plans/{date}/{version}", response_model=Plan)
def get_plan(_: Reader, conn: Db, date: Date, version: Version) -> Response:
    """The whole day, its past included."""
    # Sent as it is: checking a city's 40,000 stops against the model would double the wait.
    return JSONResponse(plans.plan_json(conn, date, _number(version)))


@router.get("/plans/{date}/{version}/changes")
def list_changes(
    _: Reader,
    conn: Db,
    date: Date,
    version: Version,
    after: Annotated[int | None, Query(ge=0, le=MOST_INT)] = None,
    limit: Limit = 100,
) -> Page[PlanChange]:
    """What the version changed, and for whom."""
    start = -1 if after is None else after
    found = plans.list_changes(conn, date, _number(version), after=start, limit=limit + 1)
    return page(found, limit, lambda change: change.sequence)


@router.get("/taxis")
def get_taxis(
    _: Reader,
    settings: Config,
    conn: Db,
    date: Day = None,
    after: AfterNumber = 0,
    limit: Limit = 100,
) -> Page[TaxiRide]:
    """The trips that go by taxi in the current plan, in order of time."""
    found, end = list_taxis(conn, date_or_today(conn, settings, date)), after + limit
    return Page(items=found[after:end], next=str(end) if end < len(found) else None)


def _number(version: int | str) -> int | None:
    return version if isinstance(version, int) else None

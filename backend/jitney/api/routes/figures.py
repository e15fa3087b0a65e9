"""The service's figures by day and by month, as the reporting views have them."""

import datetime as dt
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response

from jitney.api.deps import Db, Reader
from jitney.domain.errors import InputError
from jitney.intake.forms import Date
from jitney.store.reports import read_report
from jitney.writers.report_files import rows_to_csv, rows_to_json

router = APIRouter(tags=["service"])

_VIEWS = {"day": "daily_service", "month": "monthly_service"}
_LONGEST = dt.timedelta(days=3 * 366)


@router.get(
    "/figures",
    response_model=list[dict[str, Any]],
    responses={200: {"content": {"text/csv": {}}}},
)
def get_figures(
    _: Reader,
    conn: Db,
    first: Annotated[Date, Query(alias="from")],
    until: Date,
    by: Literal["day", "month"] = "day",
    form: Annotated[Literal["json", "csv"], Query(alias="format")] = "json",
) -> Response:
    """The rows of `reporting.daily_service` or `monthly_service` that touch these dates."""
    if not dt.timedelta() <= until - first <= _LONGEST:
        raise InputError(f"until ({until}) must be from 0 to 3 years after from ({first})")
    rows = read_report(conn, _VIEWS[by], first, until)
    if form == "csv":
        # Excel takes a file without a byte-order mark for a legacy code page.
        return Response(rows_to_csv(*rows).encode("utf-8-sig"), media_type="text/csv")
    return Response(rows_to_json(*rows), media_type="application/json")

"""The one error format, and what each kind of failure becomes."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from psycopg import OperationalError
from pydantic import BaseModel, Field
from sqlalchemy import exc
from starlette.exceptions import HTTPException

from jitney.days.lookup import NotFoundError
from jitney.domain.errors import InputError, JitneyError
from jitney.intake.booking import refusal_fields
from jitney.intake.receipts import Limit
from jitney.intake.senders import NotAllowedError
from jitney.live.snapshot import Refused

log = logging.getLogger(__name__)

_CODES = {
    400: "invalid",
    401: "unauthorized",
    403: "forbidden",
    404: "not_found",
    405: "method_not_allowed",
    413: "too_large",
    422: "invalid",
    429: "too_many_requests",
    500: "internal",
    503: "unavailable",
}
_MOST_FIELDS = 50
_DATABASE_DOWN = (exc.OperationalError, exc.InterfaceError, exc.TimeoutError, OperationalError)


class FieldFault(BaseModel):
    field: str
    message: str


class Fault(BaseModel):
    code: str = Field(description="A name for the cause that programs can rely on.")
    message: str
    fields: list[FieldFault] = []
    alternatives: list[str] = Field([], description="Local times at which a booking would fit.")
    price: list[Limit] = Field([], description="The limits that `force` would break.")
    events: list[int] = Field([], description="The later events that stand in an undo's way.")


class Error(BaseModel):
    error: Fault


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    return {
        status: {"model": Error, "description": HTTPStatus(status).phrase} for status in statuses
    }


def error_response(
    status: int,
    message: str,
    *,
    code: str | None = None,
    headers: Mapping[str, str] | None = None,
    **more: Any,
) -> Response:
    code = code or _CODES.get(status, "error")
    body = Error(error=Fault(code=code, message=_encodable(message), **more))
    unsaid = {"error": {name for name in ("price", "events") if not more.get(name)}}
    return Response(body.model_dump_json(exclude=unsaid), status, headers, "application/json")


def handle_errors(app: FastAPI) -> None:
    for kind in (JitneyError, HTTPException, RequestValidationError, *_DATABASE_DOWN, Exception):
        app.add_exception_handler(kind, _answer)


async def _answer(request: Request, error: Exception) -> Response:
    match error:
        case RequestValidationError():
            return _invalid(error)
        case HTTPException():
            return error_response(error.status_code, error.detail, headers=error.headers)
        case NotAllowedError():
            return error_response(403, str(error))
        case Refused():
            return error_response(409, str(error), **refusal_fields(error))
        case NotFoundError():
            return error_response(404, str(error))
        case InputError():
            return error_response(422, str(error))
        case JitneyError():
            return _unavailable(str(error))
        case _ if isinstance(error, _DATABASE_DOWN):
            log.warning("the database did not answer: %s", type(error).__name__)
            return _unavailable("the database did not answer; send the request again")
    # The server logs the traceback once this is sent.
    return error_response(500, "the service failed; its log has the cause")


def _unavailable(message: str) -> Response:
    return error_response(503, message, headers={"Retry-After": "2"})


def _invalid(error: RequestValidationError) -> Response:
    fields = [_field_fault(fault) for fault in error.errors()[:_MOST_FIELDS]]
    message = "; ".join(f"{fault.field}: {fault.message}" for fault in fields)
    return error_response(422, message, fields=fields)


def _field_fault(fault: Mapping[str, Any]) -> FieldFault:
    where, *path = fault["loc"]
    message = fault["msg"].removeprefix("Value error, ")
    if fault["type"] == "json_invalid":
        path = []
    elif isinstance(fault.get("input"), bytes):
        message = "send JSON, with the header `Content-Type: application/json`"
    elif fault["type"] == "extra_forbidden":
        message = "there is no such field"
    field = ".".join(map(str, path)) or where
    return FieldFault(field=_encodable(field)[:200], message=_encodable(message)[:500])


def _encodable(text: str) -> str:
    """JSON can spell half a surrogate pair, and messages quote what was sent."""
    return text.encode(errors="replace").decode()

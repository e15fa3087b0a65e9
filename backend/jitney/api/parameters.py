"""A misspelt filter is refused. Ignored, `?day=` would quietly answer for today."""

from fastapi import Request, params
from fastapi.dependencies.utils import get_flat_params
from fastapi.exceptions import RequestValidationError


async def refuse_unknown_parameters(request: Request) -> None:
    if not request.query_params:
        return
    fields = get_flat_params(request.scope["route"].dependant)
    # The fields of a form that is sent as a query are not marked as being in it.
    elsewhere = params.Path | params.Header | params.Cookie
    known = [field.alias for field in fields if not isinstance(field.field_info, elsewhere)]
    message = f"there is no such parameter; this route takes {', '.join(known) or 'none'}"
    faults = [
        {"type": "unknown", "loc": ("query", name), "msg": message}
        for name in request.query_params
        if name not in known
    ]
    if faults:
        raise RequestValidationError(faults)

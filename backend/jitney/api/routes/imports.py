"""Importing a table that is sent as the body of a request."""

import tempfile
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request

from jitney.api.deps import Backend, Dispatcher, sender_of
from jitney.intake.uploads import Upload, Uploaded, import_upload

router = APIRouter(tags=["imports"])

_FILE = {
    "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
}


async def _saved(_: Dispatcher, request: Request) -> AsyncIterator[Path]:
    """Nothing is read until the caller is known. The file is gone once it is answered."""
    with tempfile.TemporaryDirectory(prefix="jitney-upload-") as folder:
        with (path := Path(folder) / "upload").open("wb") as file:
            async for chunk in request.stream():
                file.write(chunk)
        yield path


@router.post("/imports", openapi_extra={"requestBody": _FILE})
def import_file(
    caller: Dispatcher,
    service: Backend,
    path: Annotated[Path, Depends(_saved, scope="function")],
    form: Annotated[Upload, Query()],
) -> Uploaded:
    """As `jitney import`. The answer says how the file was read, even if it has a `fault`."""
    return import_upload(service, path, form, sender_of(caller))

"""A bound on request bodies, whether or not they declare their length."""

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from jitney.api.errors import error_response
from jitney.readers.limits import MAX_FILE_MB

MAX_BODY_BYTES = 64 * 1024
# The route that takes a whole table. It reads nothing from a caller who may not import.
_FILES = "/v1/imports"


class BodyLimit:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        most = MAX_FILE_MB * 2**20 if scope["path"] == _FILES else MAX_BODY_BYTES
        too_large = f"a request body may hold at most {most:,} bytes"
        declared = Headers(scope=scope).get("content-length", "")
        if declared.isdecimal() and int(declared) > most:
            await error_response(413, too_large)(scope, receive, send)
            return
        size = 0

        async def counted() -> Message:
            nonlocal size
            message = await receive()
            size += len(message.get("body", b""))
            if size > most:
                raise HTTPException(413, too_large)
            return message

        await self.app(scope, counted, send)

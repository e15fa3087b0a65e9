"""A bound on how often one caller may ask, so that a runaway client cannot starve the rest."""

import math
import time
from collections import OrderedDict

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from jitney.api.errors import error_response

BURST_SECONDS = 10
# The key in a request's scope by which a route says that it knew the token.
TOKEN_KNOWN = "jitney.token_known"
_MOST_CALLERS = 50_000


class RateLimit:
    """A token that has been accepted has an allowance of its own. The rest share their address's.

    Each caller has a clock that every request moves on. It may run `BURST_SECONDS` ahead.
    """

    def __init__(self, app: ASGIApp) -> None:
        self.app = app
        self._clocks: OrderedDict[object, float] = OrderedDict()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # A supervisor must not take a busy API for a dead one.
        if scope["type"] != "http" or scope["path"] == "/v1/health":
            await self.app(scope, receive, send)
            return
        rate, now = scope["app"].state.settings.requests_per_second, time.monotonic()
        token = hash(Headers(scope=scope).get("authorization"))
        caller = token if token in self._clocks else (scope.get("client") or [""])[0]
        clock = max(self._clocks.get(caller, now), now)
        if (too_soon := clock - now - BURST_SECONDS) > 0:
            message = f"at most {rate:g} requests a second are taken; send this one again later"
            wait = {"Retry-After": str(math.ceil(too_soon))}
            await error_response(429, message, headers=wait)(scope, receive, send)
            return
        self._set(caller, clock + 1 / rate)
        await self.app(scope, receive, send)
        if scope.get(TOKEN_KNOWN) and token not in self._clocks:
            self._set(token, now)

    def _set(self, caller: object, clock: float) -> None:
        self._clocks[caller] = clock
        self._clocks.move_to_end(caller)
        if len(self._clocks) > _MOST_CALLERS:
            self._clocks.popitem(last=False)

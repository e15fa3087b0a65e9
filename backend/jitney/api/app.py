"""The HTTP application."""

import asyncio
from importlib.metadata import version

from fastapi import Depends, FastAPI
from fastapi.responses import RedirectResponse

from jitney.api.errors import documented, handle_errors
from jitney.api.limits import BodyLimit
from jitney.api.parameters import refuse_unknown_parameters
from jitney.api.rate import RateLimit
from jitney.api.routes import (
    board,
    drivers,
    events,
    figures,
    health,
    imports,
    metrics,
    pages,
    places,
    plans,
    search,
    speeds,
    streets,
    trips,
    vehicles,
)
from jitney.settings import Settings

_READERS_AT_ONCE = 8


def create_app(settings: Settings) -> FastAPI:
    """`settings` holds the database's address, and the broker's if there is one."""
    app = FastAPI(
        title="Jitney",
        version=version("jitney"),
        summary="Bookings, events and plans of a dial-a-ride service.",
        openapi_url="/v1/openapi.json",
        # FastAPI's own pages load their scripts from the internet.
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.settings = settings
    app.state.readers = asyncio.Semaphore(_READERS_AT_ONCE)
    handle_errors(app)
    app.add_middleware(BodyLimit)
    app.add_middleware(RateLimit)
    app.include_router(health.router, prefix="/v1")
    errors = documented(400, 401, 403, 404, 413, 422, 429, 503)
    strict = [Depends(refuse_unknown_parameters)]
    for_pages = (search, imports, drivers, figures)
    for module in (events, trips, vehicles, plans, places, streets, speeds, *for_pages):
        app.include_router(module.router, prefix="/v1", responses=errors, dependencies=strict)
    app.include_router(pages.router)
    app.include_router(board.router)
    app.include_router(metrics.router)
    app.add_api_route("/", lambda: RedirectResponse("board"), include_in_schema=False)
    return app

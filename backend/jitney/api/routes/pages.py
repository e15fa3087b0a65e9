"""The board's and the driver's pages. They hold no data, and ask for it with a token."""

from fastapi import APIRouter, HTTPException, Response

from jitney.web import bundle

router = APIRouter(include_in_schema=False)

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}
_FOR_GOOD = {"Cache-Control": "max-age=31536000, immutable"}


@router.get("/board")
async def board() -> Response:
    return Response(bundle.shell("board", "Jitney dispatch board"), 200, HEADERS, "text/html")


@router.get("/driver")
async def driver() -> Response:
    return Response(bundle.shell("driver", "Jitney for drivers"), 200, HEADERS, "text/html")


@router.get("/driver-worker.js")
async def driver_worker() -> Response:
    """Beside the page, since a service worker may serve only its own folder."""
    return Response(bundle.worker(), 200, HEADERS, "text/javascript")


@router.get("/static/{version}/{name:path}")
async def static(version: str, name: str) -> Response:
    if (text := bundle.assets().get(name)) is None:
        raise HTTPException(404, "the pages have no such file")
    headers = HEADERS | (_FOR_GOOD if version == bundle.version() else {})
    return Response(text, 200, headers, "text/css" if name.endswith(".css") else "text/javascript")

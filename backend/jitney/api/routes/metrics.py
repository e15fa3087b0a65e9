"""Prometheus's address. Its token is a setting, since it must work with no database."""

from hmac import compare_digest

from fastapi import APIRouter, HTTPException, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST

from jitney.api.deps import Config
from jitney.queries.metrics import metrics_text

router = APIRouter()


@router.get("/metrics", include_in_schema=False)
def metrics(request: Request, settings: Config) -> Response:
    sent = request.headers.get("authorization", "").encode("latin-1")
    if (token := settings.metrics_token) and not compare_digest(sent, f"Bearer {token}".encode()):
        message = "send `Authorization: Bearer TOKEN` with the setting metrics_token"
        raise HTTPException(401, message, {"WWW-Authenticate": "Bearer"})
    return Response(metrics_text(settings), media_type=CONTENT_TYPE_LATEST)

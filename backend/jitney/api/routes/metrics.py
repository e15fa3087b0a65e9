"""Prometheus's address. It needs no token: it holds only counts, and must work with no database."""

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_LATEST

from jitney.api.deps import Config
from jitney.queries.metrics import metrics_text

router = APIRouter()


@router.get("/metrics", include_in_schema=False)
def metrics(settings: Config) -> Response:
    return Response(metrics_text(settings), media_type=CONTENT_TYPE_LATEST)

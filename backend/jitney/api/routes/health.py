"""For load balancers and supervisors, so with no token."""

from typing import Literal

from fastapi import APIRouter
from pydantic import BaseModel

from jitney.api.deps import Config, Db
from jitney.api.errors import documented
from jitney.domain.errors import JitneyError
from jitney.queries.health import broker_fault, live_workers

router = APIRouter(tags=["health"])


class Health(BaseModel):
    status: Literal["ok"] = "ok"


@router.get("/health")
async def health() -> Health:
    """The API's process is alive."""
    return Health()


@router.get("/ready", responses=documented(503))
def ready(settings: Config, conn: Db) -> Health:
    """An event would get its plan: the database and the broker answer, and a worker is alive.

    Events are accepted whenever the database answers, so do not route traffic by this.
    """
    if not any(worker.role == "worker" for worker in live_workers(conn, settings)):
        raise JitneyError("no worker is running")
    if not settings.broker_url or broker_fault(settings.broker_url):
        raise JitneyError("the broker does not answer")
    return Health()

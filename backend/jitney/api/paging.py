"""Lists come in pages, each naming where the next begins."""

from collections.abc import Callable
from typing import Annotated, Generic, TypeVar

from fastapi import Query
from pydantic import BaseModel, Field

from jitney.intake.forms import Date, Id

T = TypeVar("T")
# Postgres's `integer` and `bigint`.
MOST_INT, MOST_BIGINT = 2**31 - 1, 2**63 - 1

Limit = Annotated[int, Query(ge=1, le=1000)]
_AFTER = "The `next` of the page before."
AfterId = Annotated[Id | None, Query(description=_AFTER)]
AfterNumber = Annotated[int, Query(ge=0, le=MOST_INT, description=_AFTER)]
AfterSerial = Annotated[int, Query(ge=0, le=MOST_BIGINT, description=_AFTER)]
Day = Annotated[Date | None, Query(description="By default, the service day that is running.")]


class Page(BaseModel, Generic[T]):
    items: list[T]
    next: str | None = Field(description="Send it as `after` for more. Null on the last page.")


def page(found: list[T], limit: int, cursor: Callable[[T], object]) -> Page[T]:
    """`found` was fetched with `limit + 1`, which tells whether there is more."""
    items = found[:limit]
    return Page(items=items, next=str(cursor(items[-1])) if len(found) > limit else None)

"""What a route can ask for: the service's context, the settings, and paging."""

import base64
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar

from fastapi import Depends, Query, Request
from pydantic import BaseModel, TypeAdapter
from pydantic_core import to_json

from epirb.runtime import ServiceContext
from epirb_gateway.problems import Problem
from epirb_gateway.settings import GatewaySettings

ItemT = TypeVar("ItemT")
RowT = TypeVar("RowT")
KeyT = TypeVar("KeyT")


async def _context(request: Request) -> ServiceContext:
    context: ServiceContext = request.app.state.context
    return context


async def _settings(request: Request) -> GatewaySettings:
    settings: GatewaySettings = request.app.state.settings
    return settings


Context = Annotated[ServiceContext, Depends(_context)]
Settings = Annotated[GatewaySettings, Depends(_settings)]


class Page(BaseModel, Generic[ItemT]):
    items: list[ItemT]
    next: str | None = None


@dataclass(frozen=True)
class Paging:
    """Keyset paging: fetch `limit + 1` rows beyond `after(…)` and give them to `page`."""

    limit: int = 50
    cursor: str | None = None

    def after(self, shape: TypeAdapter[KeyT]) -> KeyT | None:
        """The sort key of the previous page's last row."""
        if not self.cursor:
            return None
        try:
            return shape.validate_python(json.loads(base64.urlsafe_b64decode(self.cursor + "==")))
        except ValueError:
            raise Problem(422, "cursor: give the `next` of an earlier page, unchanged") from None

    def page(self, rows: Sequence[RowT], item: Callable[[RowT], ItemT], key: Callable[[RowT], Any]) -> Page[ItemT]:
        shown = rows[: self.limit]
        cursor = base64.urlsafe_b64encode(to_json(key(shown[-1]))).decode().rstrip("=") if rows[self.limit :] else None
        return Page(items=[item(row) for row in shown], next=cursor)


async def _paging(
    limit: Annotated[int, Query(ge=1, le=1000)] = 50, cursor: Annotated[str | None, Query(max_length=2000)] = None
) -> Paging:
    return Paging(limit, cursor)


Paged = Annotated[Paging, Depends(_paging)]


async def read_body(request: Request, most_bytes: int) -> bytes:
    """For bodies that are held in memory. One over the limit is refused before it is read, if it says its length."""
    too_large = Problem(413, f"The body is over the limit of {most_bytes:,} bytes.")
    if int(request.headers.get("content-length", 0)) > most_bytes:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most_bytes:
            raise too_large
    return bytes(body)

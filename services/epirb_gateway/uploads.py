"""A request whose body is a file: the body, spooled, and the options for reading it."""

import asyncio
import tempfile
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager
from itertools import islice
from typing import IO, Annotated, Any, TypeVar

from fastapi import Depends, Request
from starlette.requests import ClientDisconnect

from epirb.readers import ReadOptions
from epirb.readers.options import CAPTURE_OPTIONS, FILE_OPTIONS
from epirb.readers.rows import MAX_FILE_BYTES
from epirb_gateway.problems import Problem

ItemT = TypeVar("ItemT")

IN_MEMORY_BYTES = 4 * 1024 * 1024
FILE_BODY: dict[str, Any] = {
    "requestBody": {
        "description": "The file itself, in any readable form. The content type is not looked at.",
        "required": True,
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}
"""For a route's `openapi_extra`."""

_PARAMETERS = {
    **CAPTURE_OPTIONS,
    **FILE_OPTIONS,
    "name": "the file's name, for files whose time is in it",
    "saved_at": "when the file was last written, for lines that have no time",
}
FILE_BODY_AND_OPTIONS = FILE_BODY | {
    "parameters": [
        {"name": name, "in": "query", "required": False, "description": text, "schema": {"type": "string"}}
        for name, text in _PARAMETERS.items()
    ]
}


def given_options(request: Request) -> dict[str, str | None]:
    """Not declared to FastAPI, which takes as long over so many parameters as reading a capture does."""
    return {name: value for name, value in request.query_params.items() if name in _PARAMETERS}


async def _options(request: Request) -> ReadOptions:
    given = given_options(request)
    try:
        return ReadOptions.parse(given)
    except ValueError as error:
        raise Problem(422, str(error)) from None


Options = Annotated[ReadOptions, Depends(_options)]


@asynccontextmanager
async def spooled_body(request: Request) -> AsyncIterator[IO[bytes]]:
    """The body as a file, on disk if it is large. Enter it in the route, so that access is checked first."""
    too_large = Problem(
        413,
        f"The file is over the limit of {MAX_FILE_BYTES:,} bytes, and none of it was read. Split it."
        " If it holds a live burst, nobody has been told: call the RCC.",
    )
    if int(request.headers.get("content-length", 0)) > MAX_FILE_BYTES:
        raise too_large
    with tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES) as file:
        try:
            async for chunk in request.stream():
                file.write(chunk)
                if file.tell() > MAX_FILE_BYTES:
                    raise too_large
        except ClientDisconnect:
            raise Problem(400, "The upload was broken off, and none of it was read.") from None
        file.seek(0)
        yield file


async def in_batches(items: Iterator[ItemT], size: int) -> AsyncIterator[list[ItemT]]:
    """Run a reader off the event loop. If it raises, the items before that are given first."""

    def batches() -> Iterator[list[ItemT]]:
        while True:
            batch: list[ItemT] = []
            try:
                batch.extend(islice(items, size))
            finally:
                if batch:
                    yield batch
            if len(batch) < size:
                return

    reader = batches()
    while batch := await asyncio.to_thread(next, reader, None):
        yield batch

"""Errors as RFC 9457 problem documents."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

import asyncpg
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from pydantic import BaseModel, ValidationError
from starlette.exceptions import HTTPException

from epirb.model.problems import describe
from epirb.runtime.faults import is_passing

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"


class ProblemDocument(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str


class Problem(Exception):
    """Raise it anywhere in a request. `members` are added to the document."""

    def __init__(self, status: int, detail: str, *, headers: Mapping[str, str] | None = None, **members: Any) -> None:
        super().__init__(detail)
        self.status = status
        self.detail = detail
        self.headers = headers
        self.members = members

    def response(self) -> Response:
        detail = self.detail.encode(errors="replace").decode()
        document = ProblemDocument(title=HTTPStatus(self.status).phrase, status=self.status, detail=detail)
        return JSONResponse(document.model_dump() | self.members, self.status, self.headers, MEDIA_TYPE)


def as_problem(error: Exception) -> Problem:
    match error:
        case Problem():
            return error
        case HTTPException():
            return Problem(error.status_code, error.detail, headers=error.headers)
        case RequestValidationError() if (first := error.errors()[0])["type"] == "json_invalid":
            return Problem(422, f"body: not valid JSON at character {first['loc'][-1]}")
        case RequestValidationError():
            causes = (
                f"{'.'.join(map(str, each['loc'][1:])) or 'body'}: {each['msg'].removeprefix('Value error, ')}"
                for each in error.errors()[:8]
            )
            return Problem(422, "; ".join(causes))
        case ValidationError():
            return Problem(422, describe(error))
        case asyncpg.DataError():
            return Problem(422, "A value is out of range or holds a character, such as NUL, that cannot be stored.")
        case _ if is_passing(error):
            log.warning("A request failed: %r", error)
            return Problem(503, "The database does not answer. Send this again.", headers={"Retry-After": "2"})
    return Problem(500, "The gateway failed. Its log has the cause.")


def install_problems(app: FastAPI) -> None:
    async def answer(request: Request, error: Exception) -> Response:
        problem = as_problem(error)
        # The console sets this to show a page to a browser. It returns None for the API's routes.
        as_page = getattr(app.state, "problem_page", None)
        page: Response | None = await as_page(request, problem) if as_page else None
        return page or problem.response()

    expected = (Problem, HTTPException, RequestValidationError, ValidationError)
    for kind in (*expected, OSError, asyncpg.PostgresError, asyncpg.InterfaceError, Exception):
        app.add_exception_handler(kind, answer)

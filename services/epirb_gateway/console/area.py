"""The console's routes, its files, the API's documentation, and errors as pages."""

import asyncio
from contextlib import suppress
from importlib.resources import files
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.responses import FileResponse, JSONResponse

from epirb.runtime import every
from epirb_gateway.access import audit
from epirb_gateway.access.rules import PUBLIC, Role, identify
from epirb_gateway.area import Area
from epirb_gateway.console import (
    account,
    administration,
    bench,
    decoding,
    fleet,
    incidents,
    overview,
    records,
    search,
    uploads,
)
from epirb_gateway.console.view import View, Viewing, link, page_router
from epirb_gateway.problems import Problem

router = page_router()

_SWAGGER = Path(str(files("fastapi_offline") / "static"))
_STATIC = {
    **{path.name: path for path in (Path(__file__).parent / "static").iterdir()},
    **{name: _SWAGGER / name for name in ("swagger-ui.css", "swagger-ui-bundle.js")},
    "sans.ttf": Path(str(files("fontpkg_noto_sans") / "files" / "NotoSans[wdth,wght].ttf")),
}


@router.get("/static/{name}", dependencies=[PUBLIC])
async def static_file(name: str, request: Request) -> Response:
    if name not in _STATIC:
        raise Problem(404, "Not Found")
    # Checked on each use, so that an upgrade never pairs new pages with an old script.
    response = FileResponse(_STATIC[name], headers={"Cache-Control": "no-cache"}, stat_result=_STATIC[name].stat())
    unchanged = request.headers.get("if-none-match") == response.headers["etag"]
    return Response(status_code=304, headers={"Cache-Control": "no-cache"}) if unchanged else response


@router.get("/openapi.json", dependencies=[PUBLIC])
async def openapi_document(request: Request) -> Response:
    """The first call builds the document, which takes long enough to hold up a live burst."""
    return JSONResponse(await asyncio.to_thread(request.app.openapi))


@router.get("/docs", dependencies=[PUBLIC])
async def api_docs_page(view: Viewing) -> Response:
    await _recognise(view)
    return await view.page("api_docs.html")


async def _recognise(view: View) -> None:
    """On a page that needs no role, so that someone who is signed in still sees the open incidents."""
    if view.actor is None and (actor := await identify(view.request)) and actor.role is not Role.STATION:
        audit.attribute(view.request, actor)


async def _problem_page(request: Request, problem: Problem) -> Response | None:
    documented = getattr(request.scope.get("route"), "include_in_schema", False)
    for_programs = documented or request.scope["path"].startswith("/api/")
    followed_a_link = request.headers.get("sec-fetch-mode") == "navigate"
    if (for_programs and not followed_a_link) or "x-refresh" in request.headers:
        return None
    view = View(request)
    if problem.status == 401:
        if request.method != "GET":
            return view.go("/sign-in", "You were signed out, so that was not saved. Sign in and send it again.", "warn")
        wanted = view.here().removesuffix("?")
        return view.go(link("/sign-in", next=None if wanted == "/" else wanted))
    response = None
    # The error page must not fail in its turn, as it would while the database is away.
    with suppress(Exception):
        if request.method == "GET":
            await _recognise(view)
        if problem.status < 500 and view.actor and view.actor.role is not Role.STATION:
            response = await view.page("problem.html", problem=problem)
    response = response or view.render("problem.html", problem=problem)
    response.status_code = problem.status
    response.headers.update(problem.headers or {})
    return response


def _install(app: FastAPI) -> None:
    app.state.problem_page = _problem_page


_PAGES = (account, administration, bench, decoding, fleet, incidents, overview, records, search)
area = Area(
    routers=[router, decoding.api, records.api, search.api, *(pages.router for pages in _PAGES)],
    workers=[every(300, "upload pruning", uploads.prune)],
    install=_install,
)

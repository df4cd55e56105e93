"""What every page needs: who is looking, the open incidents, the form's token, and the templates."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any, cast
from urllib.parse import quote, unquote, urlencode

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from epirb.checklists import check_title
from epirb.events.incidents import Incident
from epirb.runtime import ServiceContext
from epirb_gateway.access import browser
from epirb_gateway.access.rules import Actor, Role
from epirb_gateway.console import wording
from epirb_gateway.console.forms import Form
from epirb_gateway.incidents.calls import WaitingAlarm, waiting_alarms
from epirb_gateway.incidents.store import list_incidents
from epirb_gateway.web import Paging

_FLASH = "epirb-flash"
_MOST_OPEN = 50


def page_router() -> APIRouter:
    return APIRouter(include_in_schema=False, default_response_class=HTMLResponse)


def link(path: str, *parts: object, **query: object) -> str:
    given = urlencode({name: value for name, value in query.items() if value not in (None, "")})
    return "/".join((path, *(quote(str(part), safe="") for part in parts))) + (f"?{given}" if given else "")


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        finalize=lambda value: "" if value is None else value,
    )
    words = ("count", "day", "figure", "hex_id", "label", "marked", "moment", "prose", "relative", "sentence", "status")
    templates.filters |= {name: getattr(wording, name) for name in words}
    templates.filters |= {"number": "{:,}".format, "check_title": check_title}
    templates.globals["link"] = link
    templates.globals["ui"] = templates.get_template("parts/ui.html").module
    return templates


@dataclass(frozen=True)
class Alarms:
    """Those that nobody has closed, the gravest first."""

    incidents: list[Incident]
    waiting: list[WaitingAlarm]
    more: bool

    @property
    def count(self) -> int:
        return len(self.incidents) + len(self.waiting)


async def open_alarms(context: ServiceContext) -> Alarms:
    page = await list_incidents(context.pool, Paging(_MOST_OPEN), "active")
    incidents = sorted(page.items, key=lambda each: (each.drill, each.staff_only, each.state != "open"))
    return Alarms(incidents, await waiting_alarms(context.pool), page.next is not None)


class View:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.context: ServiceContext = request.app.state.context
        self.db = self.context.pool
        self.now = self.context.now()
        self.today = self.now.date()

    @property
    def actor(self) -> Actor | None:
        return cast(Actor | None, getattr(self.request.state, "actor", None))

    def may(self, *roles: str) -> bool:
        """Only for leaving out a control. The route behind it has the rule."""
        return self.actor is not None and self.actor.role in (*roles, Role.ADMINISTRATOR)

    def here(self, **changes: object) -> str:
        """This page's address with other query parameters, from its first page unless `cursor` is one."""
        query = {**self.request.query_params, "cursor": None, **changes}
        return f"{quote(self.request.url.path)}?{urlencode({k: v for k, v in query.items() if v not in (None, '')})}"

    def asked(self) -> Form:
        return Form(dict(self.request.query_params))

    async def posted(self) -> Form:
        return Form({name: value for name, value in (await self.request.form()).items() if isinstance(value, str)})

    async def page(self, template: str, form: Form | None = None, **values: Any) -> Response:
        return self.render(template, form, alarms=await open_alarms(self.context) if self.actor else None, **values)

    def render(self, template: str, form: Form | None = None, **values: Any) -> Response:
        """As `page`, with no use of the database."""
        request, form = self.request, form or Form()
        secret = browser.visitor_secret(request)
        flash = None if "x-refresh" in request.headers else request.cookies.get(_FLASH)
        csrf = Markup('<input type="hidden" name="csrf" value="{}">').format(browser.csrf_token(secret))
        shared = {"view": self, "actor": self.actor, "form": form, "csrf": csrf, "alarms": None}
        html = _templates().get_template(template).render(shared | values, flash=flash and unquote(flash).split(" ", 1))
        refusal = form.refusal
        response = HTMLResponse(
            html.encode(errors="replace"), refusal.status if refusal else 200, refusal.headers if refusal else None
        )
        if browser.read_cookie(request) is None:
            browser.set_cookie(request, response, secret)
        if flash:
            response.delete_cookie(_FLASH)
        return response

    def go(self, address: str, message: str | None = None, tone: wording.Tone = "good") -> Response:
        """After a change: the page that shows its result, with a message that is shown once."""
        response = RedirectResponse(address, 303)
        if message:
            secure = browser.cookie_is_secure(self.request)
            response.set_cookie(_FLASH, quote(f"{tone} {message[:300]}"), max_age=60, httponly=True, secure=secure)
        return response

    def stored_for_later(self, address: str) -> Response:
        message = "This is stored, but the service has not carried it out yet. Do not send it again."
        return self.go(address, message, "warn")


async def _view(request: Request) -> View:
    return View(request)


Viewing = Annotated[View, Depends(_view)]

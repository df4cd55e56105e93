"""Setting up, signing in and out, and one's own password."""

import re

from fastapi import Response

from epirb_gateway.access import area as access
from epirb_gateway.access import audit, browser, sessions, users
from epirb_gateway.access.credentials import new_secret
from epirb_gateway.access.rules import PUBLIC, Actor, Role, Viewer
from epirb_gateway.console.forms import Form
from epirb_gateway.console.view import View, Viewing, page_router
from epirb_gateway.problems import Problem
from epirb_gateway.web import Settings

router = page_router()

# Browsers read `//host` and `/\host` as another site, and skip tabs and line ends.
_OWN_PATH = re.compile(r"/(?!/)[!-\[\]-~]*")


async def _enter(view: View, actor: Actor, address: str, message: str | None = None, token: str = "") -> Response:
    audit.attribute(view.request, actor)
    if earlier := browser.read_cookie(view.request):
        await sessions.end_session(view.context, earlier)
    response = view.go(address if _OWN_PATH.fullmatch(address) else "/", message)
    browser.set_cookie(view.request, response, await sessions.start_session(view.context, actor, token))
    return response


def _new_password(form: Form) -> str:
    if form.values.get("password") != form.values.get("password_again"):
        raise Problem(422, "password_again: the two passwords differ")
    return form.values.get("password", "")


@router.get("/sign-in", dependencies=[PUBLIC])
async def sign_in_page(view: Viewing) -> Response:
    return view.render("sign_in.html", view.asked(), has_users=await users.has_users(view.context))


@router.post("/sign-in", dependencies=[PUBLIC])
async def sign_in(view: Viewing, settings: Settings) -> Response:
    await browser.checked_form(view.request)
    address = audit.address_of(view.request)
    with await view.posted() as form:
        if "token" in form.values:
            actor = await sessions.check_token(view.context, settings, form["token"], address)
        else:
            actor = await sessions.check_password(view.context, form["name"], form.values.get("password", ""), address)
        return await _enter(view, actor, form["next"], token=form["token"])
    # Throttled attempts are left out, so that a stranger cannot fill the log.
    if form.refusal and form.refusal.status != 429:
        audit.note(view.request, "wrong name, password or token")
    return view.render("sign_in.html", form, has_users=await users.has_users(view.context))


@router.post("/sign-out")
async def sign_out(view: Viewing, actor: Viewer) -> Response:
    await sessions.end_session(view.context, browser.read_cookie(view.request) or "")
    response = view.go("/sign-in", "You have signed out.")
    browser.set_cookie(view.request, response, new_secret())
    return response


@router.get("/setup/{secret}", dependencies=[PUBLIC])
async def setup_page(secret: str, view: Viewing) -> Response:
    await users.check_setup_link(view.context, secret)
    return view.render("setup.html", shortest=users.SHORTEST_PASSWORD)


@router.post("/setup/{secret}", dependencies=[PUBLIC])
async def set_up(secret: str, view: Viewing) -> Response:
    await browser.checked_form(view.request)
    await users.check_setup_link(view.context, secret)
    with await view.posted() as form:
        new = users.NewUser(name=form["name"], role=Role.ADMINISTRATOR, password=_new_password(form))
        user = await users.create_user(view.context, new, setup_link=secret)
        return await _enter(view, user.actor, "/", "Your account is ready.")
    return view.render("setup.html", form, shortest=users.SHORTEST_PASSWORD)


@router.get("/account")
async def account_page(view: Viewing, actor: Viewer) -> Response:
    return await view.page("account.html", shortest=users.SHORTEST_PASSWORD)


@router.post("/account")
async def change_own_password(view: Viewing, actor: Viewer) -> Response:
    with await view.posted() as form:
        current = form.values.get("current_password", "")
        change = access.PasswordChange(current_password=current, password=_new_password(form))
        await access.change_own_password(change, view.request, view.context, actor)
        return await _enter(view, actor, "/account", "Your password is changed, and your other sessions have ended.")
    return await view.page("account.html", form, shortest=users.SHORTEST_PASSWORD)

"""Users, tokens, the audit log and dead letters."""

from fastapi import Response

from epirb_gateway.access import area as access
from epirb_gateway.access import audit, tokens, users
from epirb_gateway.access.rules import Administrator
from epirb_gateway.console.forms import Form
from epirb_gateway.console.view import View, Viewing, page_router
from epirb_gateway.imports.store import list_records
from epirb_gateway.operations import dead_letters
from epirb_gateway.web import Paged, Paging

router = page_router()


async def _users(view: View, paging: Paging, form: Form) -> Response:
    found = await users.list_users(view.context, paging)
    return await view.page("users.html", form, users=found, shortest=users.SHORTEST_PASSWORD)


@router.get("/users")
async def users_page(view: Viewing, paging: Paged, actor: Administrator) -> Response:
    return await _users(view, paging, Form({"role": "viewer"}))


@router.post("/users")
async def create_user(view: Viewing, actor: Administrator) -> Response:
    with await view.posted() as form:
        new = users.NewUser.model_validate(form.values)
        user = await access.create_user(new, view.request, view.context, actor)
        return view.go("/users", f"{user.name} can now sign in.")
    return await _users(view, Paging(), form)


async def _user(view: View, id: str, form: Form | None = None) -> Response:
    user = await users.get_user(view.context, id)
    return await view.page("user.html", form or Form({"role": user.role}), user=user, shortest=users.SHORTEST_PASSWORD)


@router.get("/users/{id}")
async def user_page(id: str, view: Viewing, actor: Administrator) -> Response:
    return await _user(view, id)


@router.post("/users/{id}")
async def change_user(id: str, view: Viewing, actor: Administrator) -> Response:
    with await view.posted() as form:
        change = users.UserChange(role=form["role"] or None, password=form.values.get("password") or None)
        user = await access.change_user(id, change, view.request, view.context, actor)
        return view.go("/" if id == actor.user_id else "/users", f"The account of {user.name} is changed.")
    return await _user(view, id, form)


@router.post("/users/{id}/remove")
async def remove_user(id: str, view: Viewing, actor: Administrator) -> Response:
    with await view.posted() as form:
        user = await access.remove_user(id, view.request, view.context, actor)
        return view.go("/users", f"The account of {user.name} is removed.")
    return await _user(view, id, form)


async def _tokens(view: View, paging: Paging, form: Form, issued: tokens.IssuedToken | None = None) -> Response:
    found = await tokens.list_tokens(view.context, paging)
    stations = await list_records(view.db, "stations", Paging(500))
    return await view.page("tokens.html", form, tokens=found, issued=issued, stations=stations.items)


@router.get("/tokens")
async def tokens_page(view: Viewing, paging: Paged, actor: Administrator) -> Response:
    return await _tokens(view, paging, Form({"role": "station"}))


@router.post("/tokens")
async def issue_token(view: Viewing, actor: Administrator) -> Response:
    with await view.posted() as form:
        new = tokens.NewToken.model_validate(form.filled("name", "role", "station"))
        issued = await access.issue_token(new, view.request, view.context, actor)
        return await _tokens(view, Paging(), Form({"role": "station"}), issued)
    return await _tokens(view, Paging(), form)


@router.post("/tokens/{id}/revoke")
async def revoke_token(id: str, view: Viewing, actor: Administrator) -> Response:
    token = await access.revoke_token(id, view.request, view.context, actor)
    return view.go("/tokens", f"The token {token.name} is revoked.")


@router.get("/audit")
async def audit_page(view: Viewing, paging: Paged, actor: Administrator) -> Response:
    form = view.asked()
    return await view.page("audit.html", form, entries=await audit.list_entries(view.context, paging, form["actor"]))


@router.get("/dead-letters")
async def dead_letters_page(view: Viewing, paging: Paged, actor: Administrator) -> Response:
    return await view.page("dead_letters.html", letters=await dead_letters.waiting(view.context, paging))


@router.post("/dead-letters/{id}/replay")
async def replay_dead_letter(id: str, view: Viewing, actor: Administrator) -> Response:
    letter = await dead_letters.replay(view.context, id)
    return view.go("/dead-letters", f"The record is back on {letter.topic}. If it fails again, it returns here.")


@router.post("/dead-letters/{id}/discard")
async def discard_dead_letter(id: str, view: Viewing, actor: Administrator) -> Response:
    await dead_letters.discard(view.context, id)
    return view.go("/dead-letters", "The dead letter is off the list.")

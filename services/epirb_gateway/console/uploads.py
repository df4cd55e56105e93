"""A form's file, kept so that a preview or an error does not make the person choose it again."""

from dataclasses import dataclass
from datetime import timedelta

from starlette.datastructures import UploadFile

from epirb.readers import ReadOptions
from epirb.runtime import ServiceContext
from epirb_gateway.access.credentials import new_secret
from epirb_gateway.access.rules import Actor
from epirb_gateway.console.forms import Form
from epirb_gateway.console.view import View
from epirb_gateway.problems import Problem

_KEPT_FOR = timedelta(hours=1)


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes


async def uploaded(view: View, actor: Actor, form: Form) -> Upload | None:
    """The file that came with the form, or else the one that was kept for it."""
    form.values["file"] = ""
    file = (await view.request.form()).get("file")
    if isinstance(file, UploadFile) and file.filename:
        upload = Upload("".join(filter(str.isprintable, file.filename))[:200], await file.read())
        form.values |= {"upload": new_secret(), "upload_name": upload.name}
        await view.db.execute(
            "INSERT INTO console_uploads VALUES ($1, $2, $3, $4, $5)",
            *(form["upload"], actor.name, upload.name, view.now, upload.content),
        )
        return upload
    if not form["upload"]:
        return None
    row = await view.db.fetchrow(
        "SELECT name, content FROM console_uploads WHERE id = $1 AND actor = $2", form["upload"], actor.name
    )
    if row is None:
        del form.values["upload"]
        raise Problem(422, "file: it has been used already, or was uploaded over an hour ago. Choose it again")
    form.values["upload_name"] = row["name"]
    return Upload(*row)


async def forget(view: View, form: Form) -> None:
    await view.db.execute("DELETE FROM console_uploads WHERE id = $1", form.values.pop("upload", ""))


def read_options(given: dict[str, str]) -> ReadOptions:
    try:
        return ReadOptions.parse(given)
    except ValueError as error:
        raise Problem(422, str(error)) from None


async def prune(context: ServiceContext) -> None:
    await context.pool.execute("DELETE FROM console_uploads WHERE received_at < $1", context.now() - _KEPT_FOR)

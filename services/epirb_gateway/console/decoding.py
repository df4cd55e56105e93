"""A message, field by field."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from epirb.beacon import Beacon, BeaconError, burst_mode, decode, explain
from epirb_gateway.access.rules import Viewer
from epirb_gateway.console.view import Viewing, page_router
from epirb_gateway.problems import Problem

router = page_router()
api = APIRouter(prefix="/api/v1", tags=["beacon coding"])


class BitField(BaseModel):
    name: str
    first: int
    last: int
    bits: str
    meaning: str


class Decoded(BaseModel):
    beacon: dict[str, Any] = Field(description="As `epirb decode --json` gives it.")
    fields: list[BitField]


def _decode(text: str) -> Beacon:
    try:
        return decode(text)
    except BeaconError as error:
        raise Problem(422, f"hex: {error}") from None


@api.get("/decode")
async def decode_message(
    hex: Annotated[str, Query(max_length=1000, description="A message or Hex ID.")], actor: Viewer
) -> Decoded:
    """Explain a message or Hex ID. Nothing is stored, and a live message raises no alert."""
    return Decoded(beacon=_decode(hex).as_dict(), fields=[BitField(**each._asdict()) for each in explain(hex)])


@router.get("/decode")
async def decode_page(view: Viewing, actor: Viewer) -> Response:
    with view.asked() as form:
        if form["hex"]:
            beacon = _decode(form["hex"])
            return await view.page(
                "decode.html", form, beacon=beacon, mode=burst_mode(beacon), fields=explain(form["hex"])
            )
    return await view.page("decode.html", form, beacon=None)

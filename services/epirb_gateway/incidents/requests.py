"""What people send about an incident. They are in a hurry, so each detail goes by any of its natural names."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    field_validator,
    model_validator,
)
from pydantic_core import from_json

from epirb.alarms.fields import storable
from epirb.alarms.routing import CENTRES
from epirb.beacon import BeaconError, decode
from epirb.events.incidents import Action, Informed
from epirb.model.capture import ShipReference
from epirb.model.values import Name, Position, Text

CAUSES = (
    "mishandling",
    "malfunction",
    "mounting_failure",
    "environmental",
    "maintenance_activation",
    "voluntary_activation",
    "unknown",
)
"""Suggestions. Any words will do."""

EXAMPLES: dict[Action, str] = {
    "confirm_false": '{"action": "confirm_false", "by": "NAME", "cause": "mishandling"}',
    "confirm_distress": '{"action": "confirm_distress", "by": "NAME"}',
    "informed": '{"action": "informed", "centre": "rcc", "person": "NAME"}',
}

_BY = ("by", "confirmed_by", "acknowledged_by", "recorded_by", "reported_by", "informed_by", "closed_by", "stopped_by")
_BY_TOO = ("reporter", "operator", "actor", "user")
_SOMEONE = ("person", "name", "who", "officer", "contact_name", "contact_person", "person_name", "contact")
_TOLD = (
    "spoke_to",
    "spoken_to",
    "told",
    "informed",
    "whom",
    "watch_officer",
    "duty_officer",
    "received_by",
    *_SOMEONE,
    "to",
)
_CENTRE = (
    "centre",
    "center",
    "party",
    "authority",
    "kind",
    "role",
    "target",
    "recipient",
    "organisation",
    "organization",
    "centre_kind",
    "contact_kind",
    "type",
)
_AT = ("at", "time", "when", "informed_at", "told_at", "timestamp")
_LISTS = ("told", "informed", "centres", "centers", "contacts", "calls")
_NOTE = ("note", "notes", "comment", "remarks", "details", "description", "text", "message")
_NAMES_A_CENTRE = re.compile(r"(?:^|[^a-z])[a-z]{0,2}(rcc|mcc)(?![a-z])")


def _utc(given: Any, read: ValidatorFunctionWrapHandler) -> datetime:
    with suppress(ValueError):
        moment: datetime = read(given.removesuffix("UTC").strip() if isinstance(given, str) else given)
        if 2000 <= moment.year < 3000:
            return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    raise ValueError("give a date and time such as 2026-03-10T09:05:00Z, or leave it out for now")


def _one_line(text: str) -> str:
    return storable(" ".join(text.split()), len(text)) or ""


_Time = Annotated[datetime, WrapValidator(_utc), Field(description="UTC, unless it has an offset.")]
_Person = Annotated[Name, AfterValidator(_one_line)]
_Words = Annotated[Text, AfterValidator(_one_line)]


def _an_object(given: Any) -> Mapping[str, Any]:
    # `curl -d` calls its JSON a form, and the body then comes as bytes.
    with suppress(ValueError):
        given = from_json(given) if isinstance(given, bytes) else given
    if not isinstance(given, Mapping):
        raise ValueError("expected a JSON object")
    return given


def _is(value: Any, *words: str) -> bool:
    return str(value).strip().lower() in words


class _Loose:
    """A request's fields, each taken by the first of its names."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        inner = given.get("details")
        flat = {**inner, **given, "details": None} if isinstance(inner, Mapping) else given
        self.left = {name: value for name, value in flat.items() if value is not None and str(value).strip()}

    def take(self, *names: str) -> Any:
        return next(iter([self.left.pop(name) for name in names if name in self.left]), None)

    def first(self, *names: str) -> Any:
        """As `take`, but the others stay, and end in the note."""
        return next((self.left.pop(name) for name in names if name in self.left), None)

    def note(self) -> Any:
        """Call it last. Whatever was not understood is kept in it."""
        words = self.first(*_NOTE)
        if not self.left:
            return words
        return "; ".join(filter(None, (words and str(words), *(f"{key}: {value}" for key, value in self.left.items()))))


class Told(BaseModel):
    centre: Literal["rcc", "mcc"]
    person: _Person
    at: _Time | None = None


class ActionRequest(BaseModel):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    action: Action
    by: _Person | None = Field(None, description="Who states it. By default the account, if that is a person's.")
    at: _Time | None = Field(None, description="When the beacon stopped or the centre was told. By default now.")
    stopped_at: _Time | None = Field(None, description="With `confirm_false`, if `stopped` was not recorded.")
    cause: _Words | None = Field(None, description="Of a false alert. By default `unknown`.")
    centre: Literal["rcc", "mcc"] | None = Field(None, description="For `informed`.")
    person: _Person | None = Field(None, description="For `informed`: who at that centre was told.")
    told: list[Told] = Field(default_factory=list, max_length=2, description="For `informed`: both centres at once.")
    note: _Words | None = None

    @model_validator(mode="before")
    @classmethod
    def _by_any_name(cls, given: Any) -> Any:
        loose = _Loose(_an_object(given))
        action = loose.take("action")
        action = re.sub(r"[- ]", "_", action.strip().lower()) if isinstance(action, str) else action
        if action not in get_args(Action):
            raise ValueError(f"action: give one of {', '.join(get_args(Action))}")
        found = {"action": action, "by": loose.take(*_BY) or loose.first(*_BY_TOO), "at": loose.take(*_AT)}
        if action == "informed":
            found |= _informed(loose)
        else:
            found["by"] = found["by"] or loose.first(*_SOMEONE)
            found |= {"stopped_at": loose.take("stopped_at", "stop_time"), "cause": loose.first("cause", "reason")}
        safe = loose.take("no_distress", "nobody_in_distress")
        danger = loose.take("distress", "in_distress", "anyone_in_distress") if action == "confirm_false" else None
        if action == "confirm_false" and (_is(safe, "false", "no", "0") or _is(danger, "true", "yes", "1")):
            raise ValueError("confirm_false states that nobody is in distress. Otherwise use confirm_distress")
        return {name: value for name, value in (found | {"note": loose.note()}).items() if value is not None}

    @model_validator(mode="after")
    def _says_who_was_told(self) -> Self:
        if self.action == "informed" and (self.centre or not self.told):
            needed = {"centre (rcc or mcc)": self.centre, "person (who there was told)": self.person}
            if missing := [name for name, value in needed.items() if not value]:
                raise ValueError(f"informed needs {' and '.join(missing)}. For example: {EXAMPLES['informed']}")
        return self

    @property
    def informed(self) -> list[Informed]:
        one = [Informed(centre=self.centre, person=self.person)] if self.centre and self.person else []
        return [*one, *(Informed(**each.model_dump()) for each in self.told)]


def _holds_calls(value: Any) -> bool:
    return all(isinstance(each, Mapping) for each in (value if isinstance(value, list) else [value]))


def _one_or_more(call: _Loose) -> list[dict[str, Any]]:
    at, found = call.take(*_AT), _informed(call)
    told: list[dict[str, Any]] = found.pop("told")
    return told or [found | {"at": at}]


def _informed(loose: _Loose) -> dict[str, Any]:
    nested = (loose.left.pop(name) for name in _LISTS if _holds_calls(loose.left.get(name)))
    calls = (_Loose(each) for value in list(nested) for each in (value if isinstance(value, list) else [value]))
    told = [told for each in calls for told in _one_or_more(each)]
    for centre in CENTRES:
        given = loose.take(centre, *(f"{centre}_{name}" for name in _SOMEONE))
        at = loose.take(f"{centre}_at", f"{centre}_informed_at", f"{centre}_time")
        if isinstance(given, Mapping):
            inner = _Loose(given)
            given, at = inner.take(*_TOLD), inner.take(*_AT)
        if given is True:
            loose.left.setdefault("centre", centre)
        elif given or at:
            told = [*told, {"centre": centre, "person": given, "at": at}]
    # `who` or `to` may name either the centre or the person.
    bare = [name for name in _TOLD if str(loose.left.get(name)).strip().lower() in CENTRES]
    stated = loose.take(*_CENTRE, *bare)
    person = loose.first(*_TOLD)
    clues = [stated] if stated else [] if told else [*(loose.left.get(name) for name in _TOLD), person]
    named = {centre for clue in clues if clue for centre in _NAMES_A_CENTRE.findall(str(clue).lower())}
    return {"centre": named.pop() if len(named) == 1 else stated, "person": person, "told": told}


class ReportRequest(BaseModel):
    """A person's report that a beacon has transmitted, or a drill."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    station: _Person | None = Field(None, description="Its contacts are told.")
    hex_id: Name | None = Field(None, description="A Hex ID or a whole message.")
    ship: ShipReference | None = None
    position: Position | None = None
    at: _Time | None = Field(None, description="When it went off. By default now.")
    on_bench: bool = Field(False, description="We were testing or handling this beacon.")
    drill: bool = False
    by: _Person | None = None
    note: _Words | None = None

    @model_validator(mode="before")
    @classmethod
    def _by_any_name(cls, given: Any) -> Any:
        loose = _Loose(_an_object(given))
        found = {name: loose.take(name) for name in ("station", "hex_id", "ship", "position", "on_bench")}
        found |= {"by": loose.take(*_BY) or loose.first(*_BY_TOO, *_SOMEONE), "at": loose.take(*_AT, "heard_at")}
        found["drill"] = loose.take("drill", "is_drill", "exercise")
        kinds = [loose.left.get(name) for name in ("kind", "type", "mode")]
        if any(_is(kind, "drill", "exercise") for kind in kinds):
            found["drill"] = True
        # A beacon that goes off in a test is real. Neither guess is safe.
        if found["drill"] is None and (_is(loose.left.get("test"), "true") or any(_is(each, "test") for each in kinds)):
            raise ValueError("drill: give true for an exercise, or false if a beacon has really transmitted")
        if isinstance(found["ship"], str):
            found["ship"] = {"name": found["ship"]}
        ship = {name: loose.take(name) for name in ("imo", "mmsi", "call_sign")} | {"name": loose.take("ship_name")}
        place = {"latitude": loose.take("latitude", "lat"), "longitude": loose.take("longitude", "lon")}
        for name, parts in (("ship", ship), ("position", place)):
            found[name] = found[name] or {key: value for key, value in parts.items() if value is not None} or None
        return {name: value for name, value in (found | {"note": loose.note()}).items() if value is not None}

    @field_validator("hex_id")
    @classmethod
    def _decodes(cls, text: str | None) -> str | None:
        try:
            if text:
                decode(text)
        except BeaconError as error:
            raise ValueError(f"{str(error).rstrip('.')}. You may also report without a Hex ID") from None
        return text

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not (self.drill or self.station or self.hex_id or self.ship or self.position or self.note):
            raise ValueError("give at least one of station, hex_id, ship, position and note")
        return self

"""An inspection as the surveyor's form, and the form's changes as a further capture."""

import json
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from markupsafe import Markup
from pydantic import BaseModel, TypeAdapter

from epirb.checklists import Need, check_title, checklist
from epirb.events.inspections import Inspection
from epirb.events.verifications import RegistrationSummary
from epirb.model.capture import Capture
from epirb.model.evidence import BeaconFacts, Label, Workshop
from epirb.model.findings import Finding, Outcome
from epirb.model.registrations import RegistrationEvidence
from epirb_gateway.access.rules import Actor
from epirb_gateway.console import wording
from epirb_gateway.console.forms import Form, as_typed
from epirb_gateway.problems import Problem

_PARTS: dict[str, type[BaseModel]] = {
    "label": Label,
    "beacon": BeaconFacts,
    "workshop": Workshop,
    "registration": RegistrationEvidence,
}
_PEOPLE = ("surveyor", "provider", "instrument")
_FIELDS = (*(f"{part}.{name}" for part, model in _PARTS.items() for name in model.model_fields), *_PEOPLE)
_VALUES = TypeAdapter(dict[str, str])


@dataclass(frozen=True)
class Line:
    check: str
    clause: str
    title: str
    finding: Finding | None
    asks: bool
    """Whether a person's observation can count here."""

    @property
    def advice(self) -> Markup:
        """A finding names fields as a capture file has them. On the form, each is a link to its box."""
        text = self.finding.message if self.finding else ""
        parts = text.replace(f"observation `{self.check}`", "observation").split("`")
        return Markup().join(_field_named(part) if at % 2 else part for at, part in enumerate(parts))


def _field_named(name: str) -> Markup:
    if name in _FIELDS:
        return Markup('<a href="#{}">{}</a>').format(name, wording.label(name))
    return Markup("<code>{}</code>").format(name)


def lines(test: Inspection) -> list[Line]:
    """The circular's items in its order, and then any further findings."""
    findings = {finding.check: finding for finding in test.findings}
    british = test.ship is not None and test.ship.flag == "GB" and test.sign_off is None
    found = []
    for item in checklist(test.edition):
        finding = findings.pop(item.check, None)
        if finding is None and not (item.need is Need.OPTIONAL and british):
            continue
        outcome = finding.outcome if finding else Outcome.NOT_CHECKED
        has_a_gap = outcome in (Outcome.NOT_CHECKED, Outcome.WARN) and "observation" in item.evidence
        asks = item.check in test.observations or has_a_gap or (item.observed and outcome is not Outcome.NOT_APPLICABLE)
        found.append(Line(item.check, item.clause, item.title, finding, asks))
    return found + [Line(each.check, each.clause, check_title(each.check), each, False) for each in findings.values()]


@dataclass(frozen=True)
class Comparison:
    """One identity as each source has it. The others are compared with the first that has it."""

    name: str
    signal: str | None
    label: str | None
    registry: str | None
    licence: str | None

    @property
    def values(self) -> tuple[str | None, ...]:
        return self.signal, self.label, self.registry, self.licence

    @property
    def reference(self) -> str | None:
        return next(filter(None, self.values), None)

    @property
    def reference_source(self) -> str:
        return ("signal", "label", "registry", "licence")[self.values.index(self.reference)]

    @property
    def is_hex_id(self) -> bool:
        return self.name == "Hex ID"

    def rival(self, value: str | None) -> str | None:
        """The first value that disagrees with this one. A 23 Hex ID agrees with its first 15 characters."""
        for other in filter(None, self.values if value == self.reference else [self.reference]):
            length = min(len(value or ""), len(other)) if self.is_hex_id else None
            if value and value[:length] != other[:length]:
                return other
        return None


def comparisons(test: Inspection) -> list[Comparison]:
    signal, label, ship = test.signal, test.label or Label(), test.ship
    registry = test.registration or RegistrationSummary(result="not_consulted")
    registered = registry.hex_id if registry.result != "not_found" else None
    rows = [
        Comparison(
            "Hex ID",
            signal.hex_id if signal else None,
            label.hex_id,
            registered or next(iter(registry.near_matches), None),
            None,
        ),
        Comparison("MMSI", signal.mmsi if signal else None, label.mmsi, registry.mmsi, ship.mmsi if ship else None),
        Comparison(
            "Call sign",
            signal.call_sign if signal else None,
            label.call_sign,
            registry.call_sign,
            ship.call_sign if ship else None,
        ),
        Comparison("AIS User ID", test.ais_user_id, label.ais_id, None, None),
    ]
    return [row for row in rows if row.reference]


def check_open(test: Inspection) -> None:
    if test.sign_off:
        raise Problem(409, "This test has been signed off, so nothing was saved. Open a correction first.")
    if test.job is None:
        raise Problem(409, "This test came as one capture with no job number, so nothing can be added to it.")


def filled_in(test: Inspection) -> Form:
    """`saved` carries the values as shown, so that a save sends only what this person changed."""
    values = as_typed(test.model_dump(mode="json", include={"label", "beacon", "workshop", *_PEOPLE}))
    values = {name: value for name, value in values.items() if name in _FIELDS}
    values |= {f"observations.{check}": outcome for check, outcome in test.observations.items()}
    return Form(values | {"saved": json.dumps(values), "version": str(test.version)})


def changes(test: Inspection, form: Form, actor: Actor, now: datetime) -> Capture | None:
    saved = _VALUES.validate_json(form["saved"] or "{}")
    changed = [name for name in _FIELDS if name in form.values and form[name] != saved.get(name, "")]
    if cleared := [name for name in changed if not form[name]]:
        cause = "a saved value can be replaced but not removed. It is"
        raise Problem(422, "; ".join(f"{name}: {cause} {saved[name]}" for name in cleared))
    data = form.filled(*changed)
    if observations := _observations(test, form, saved):
        data["observations"] = observations
    if not data:
        return None
    if data.keys() <= {"beacon", *_PEOPLE}:
        data |= _something_already_known(test)
    if actor.is_person and not test.surveyor:
        data.setdefault("surveyor", actor.name)
    # Later evidence overrides earlier, and the tester's clock may be ahead of ours.
    at = max(now, test.tested_at + timedelta(seconds=1))
    return Capture.model_validate(data | test.model_dump(include={"station", "job", "purpose"}) | {"captured_at": at})


def _observations(test: Inspection, form: Form, saved: dict[str, str]) -> dict[str, Any]:
    observations = {}
    for check in (item.check for item in checklist(test.edition)):
        outcome, note = form[f"observations.{check}"], form[f"notes.{check}"]
        if note and not outcome:
            raise Problem(422, f"notes.{check}: choose the outcome that this note goes with")
        if note or (outcome and outcome != saved.get(f"observations.{check}")):
            observations[check] = {"outcome": outcome, "note": note or None}
    return observations


def _something_already_known(test: Inspection) -> dict[str, Any]:
    """A capture must hold evidence, and names and the beacon's type are none. Saying a value again changes nothing."""
    if label := (test.label or Label()).model_dump(mode="json", include=set(Label.model_fields), exclude_none=True):
        return {"label": dict([label.popitem()])}
    raise Problem(422, "Give something from the label, or an observation, to save with this.")

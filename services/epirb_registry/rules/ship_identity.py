"""Whether the beacon is coded for its ship (MSC.1/Circ.1040/Rev.2 4.6)."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise

from epirb.beacon.countries import country_of
from epirb.events.decoded import Heard406
from epirb.intervals import DueRules
from epirb.model.findings import Finding, Outcome
from epirb.model.ships import Ship
from epirb.sources.history import record_on
from epirb.sources.identities import (
    are_one_ship,
    flag_of,
    is_craft_mmsi,
    mmsi_fault,
    ship_faults,
    ship_title,
    slip,
    squeezed,
    territory_of_mmsi,
)
from epirb_registry.rules.near_matches import describe_slip
from epirb_registry.rules.questions import NamedShip, Question
from epirb_registry.rules.records import History, Records

CLAUSE = "4.6"

_RECODE = "Have the beacon recoded, then relabel it and register the new Hex ID."
_RECODE_CRAFT = "Code it with the parent ship's MMSI and another beacon number, or with a serial number."


def ship_identity_match(question: Question, found: Sequence[History], records: Records, rules: DueRules) -> Finding:
    outcome, message = _judge(question, found, records, rules)
    return Finding(check="ship_identity_match", clause=CLAUSE, outcome=outcome, message=message)


def _judge(question: Question, found: Sequence[History], records: Records, rules: DueRules) -> tuple[Outcome, str]:
    heard = question.heard
    if heard is None:
        return Outcome.NOT_CHECKED, "No 406 MHz identity was decoded. Run a self-test into the tester."
    ship = record_on(found[0], question.day) if len(found) == 1 else None
    if not (heard.mmsi or heard.call_sign):
        return _without_ship_identity(heard, ship, rules)
    is_craft = bool(heard.mmsi and is_craft_mmsi(heard.mmsi) and heard.generation != 2)
    if heard.mmsi and not is_craft and (fault := mmsi_fault(heard.mmsi)):
        return Outcome.FAIL, f"The coded {fault}. Its alert may be discarded or delayed. {_RECODE}"
    outcome, message = _compare(question, found, ship, records)
    if heard.mmsi and is_craft and outcome is not Outcome.FAIL:
        flag = (ship and flag_of(ship)) or territory_of_mmsi(heard.mmsi)
        why = f"It is a craft's MMSI, and in a first-generation message {heard.mmsi[:3]} is no country code"
        if (profile := rules.profile(flag)).bars_craft_mmsi and profile.confirmed:
            barred = f"The flag bars it ({profile.citation})."
            return Outcome.FAIL, f"The beacon is coded with {heard.mmsi}. {why}. {barred} {_RECODE_CRAFT}"
        outcome = Outcome.WARN if outcome is Outcome.PASS else outcome
        message = f"{message} {why}, so its alert may be delayed. {_RECODE_CRAFT}"
    return outcome, message


def _without_ship_identity(heard: Heard406, ship: Ship | None, rules: DueRules) -> tuple[Outcome, str]:
    if heard.generation == 2 and len(heard.hex_id or "") == 15:
        return Outcome.NOT_CHECKED, "The first 15 characters of a 23 Hex ID hold no MMSI or call sign. Give all 23."
    country = country_of(heard.country_code or 0)
    flag = (ship and flag_of(ship)) or (country and country.iso2) or None
    profile = rules.profile(flag)
    if not profile.requires_ship_identity:
        return Outcome.NOT_APPLICABLE, "The beacon is coded with no MMSI or call sign, and no flag rule asks for one."
    demand = f"The beacon is coded with no MMSI or call sign, and flag {flag} requires one ({profile.citation})."
    if ship and flag_of(ship):
        return Outcome.FAIL if profile.confirmed else Outcome.WARN, f"{demand} {_RECODE}"
    return Outcome.NOT_CHECKED, f"{demand} Import the ship's record to show its flag."


def _compare(question: Question, found: Sequence[History], ship: Ship | None, records: Records) -> tuple[Outcome, str]:
    coded = question.coded_ship
    what, value = ("MMSI", coded.mmsi) if coded.mmsi else ("call sign", squeezed(coded.call_sign or ""))
    licensed = ship and _number(ship, coded)
    holders = records.holders_of(coded.aliases()[0], question.day)
    # A fleet's list may lack the number that the licence record of the same call sign has.
    if ship and (licensed == value or (not licensed and any(are_one_ship(ship, each) for each in holders))):
        doubts = "".join(_doubts(question, found[0], [each for each in holders if not are_one_ship(ship, each)]))
        return (
            Outcome.WARN if doubts else Outcome.PASS,
            f"The coded {what} {value} is that of {ship_title(ship)}.{doubts}",
        )
    whose = f" It belongs to {' and '.join(map(ship_title, holders[:3]))}." if holders else ""
    if ship is None:
        return Outcome.NOT_CHECKED, f"The beacon is coded with {what} {value}.{whose} {_no_ship(question, found)}"
    if not licensed:
        if any((holder.imo and ship.imo) or (holder.call_sign and ship.call_sign) for holder in holders):
            return Outcome.FAIL, f"The coded {what} {value} is not that of {ship_title(ship)}.{whose} {_RECODE}"
        lack = f"the record of {ship_title(ship)} has none to compare"
        return Outcome.NOT_CHECKED, f"The beacon is coded with {what} {value}, but {lack}.{whose} See its licence."
    hint = _former(found[0], coded, value, question.day) or _likely_slip(licensed, value, is_mmsi=bool(coded.mmsi))
    message = f"The beacon is coded with {what} {value}, but {ship_title(ship)} has {licensed}.{whose}{hint}"
    return Outcome.FAIL, f"{message} {_RECODE}"


def _number(ship: Ship, coded: NamedShip) -> str | None:
    return ship.mmsi if coded.mmsi else ship.call_sign and squeezed(ship.call_sign)


def _former(history: History, coded: NamedShip, value: str, day: date) -> str:
    for ship, following in pairwise(history):
        if _number(ship, coded) == value != _number(following, coded) and (following.valid_from or day) <= day:
            return f" It was this ship's until {following.valid_from}."
    return ""


def _likely_slip(licensed: str, coded: str, *, is_mmsi: bool) -> str:
    if is_mmsi and licensed[3:] == coded[3:]:
        return f" Only the country code differs: it must be the ship's own MID, {licensed[:3]}."
    return f" They differ {describe_slip(licensed, coded)}." if slip(licensed, coded) else ""


def _doubts(question: Question, history: History, other_holders: Sequence[Ship]) -> Iterator[str]:
    named = question.ship.mmsi
    if named and named != question.coded_ship.mmsi and all(ship.mmsi != named for ship in history):
        yield f" The job names MMSI {named}, which that ship's record does not have. Check which ship the job is for."
    if other_holders:
        yield f" It is also on the record of {ship_title(other_holders[0])}. Check it against the radio licence."


def _no_ship(question: Question, found: Sequence[History]) -> str:
    if found:
        return "Several ships' records fit the job. Give the ship's IMO number or MMSI."
    if not any(question.ship):
        return "No ship was named to compare it with. Give the ship's IMO number, MMSI or call sign."
    return f"No record of {ship_title(question.ship)} is held. Import it, or see the ship's radio licence."


def coding_and_record_faults(heard: Heard406 | None, ship: Ship | None) -> Iterator[Finding]:
    """Warnings where a country code only differs from the flag: a territory's MID may serve its state's ships."""
    if ship and (faults := ship_faults(ship)):
        message = f"In the record of {ship_title(ship)}, {'; '.join(faults)}. Check it against the radio licence."
        yield Finding(check="ship_record", clause=CLAUSE, outcome=Outcome.WARN, message=message)
    # A coded MMSI holds the country code, and has been judged whole.
    if heard is None or heard.country_code is None or (heard.mmsi and heard.generation != 2):
        return
    country = country_of(heard.country_code)
    if country is None:
        message = f"Country code {heard.country_code} is allocated to no country, so no alert can be routed. {_RECODE}"
        yield Finding(check="country_code", clause=CLAUSE, outcome=Outcome.FAIL, message=message)
    elif ship and (flag := flag_of(ship)) and country.iso2 not in (flag, ship.mmsi and territory_of_mmsi(ship.mmsi)):
        message = (
            f"The beacon's country code {heard.country_code} is for {country.name}, but the flag of {ship_title(ship)}"
            f" is {flag}. Its alert goes to {country.name}, not to the flag state. Have it recoded for the flag."
        )
        yield Finding(check="country_code", clause=CLAUSE, outcome=Outcome.WARN, message=message)

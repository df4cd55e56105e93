"""Would a rescue centre that hears this beacon find the right ship and someone to call?"""

from epirb.events.verifications import Verification
from epirb.intervals import DueRules
from epirb.sources.history import record_on
from epirb_registry.rules.duplicates import duplicate_identity
from epirb_registry.rules.questions import NamedShip, Question
from epirb_registry.rules.records import Records
from epirb_registry.rules.registered_ship import Carrier
from epirb_registry.rules.registration import registration
from epirb_registry.rules.ship_identity import coding_and_record_faults, ship_identity_match


def verify(question: Question, records: Records, rules: DueRules) -> Verification:
    found = records.find_ships(question.ship, question.day)
    ship = record_on(found[0], question.day) if len(found) == 1 else None
    if ship and (ship.mmsi or not any(question.coded_ship)):
        carrier = Carrier(ship, found[0])
    else:
        known = zip(NamedShip.of(ship), question.ship, question.coded_ship, strict=True)
        carrier = Carrier(NamedShip(*(recorded or named or coded for recorded, named, coded in known)))
    summary, registered = registration(question, carrier, records)
    findings = [ship_identity_match(question, found, records, rules), registered]
    findings += coding_and_record_faults(question.heard, ship)
    if duplicate := duplicate_identity(question, records):
        findings.append(duplicate)
    if ship and ship.email:
        ship = ship.model_copy(update={"email": None})
    return Verification(hex_id=question.hex_id, ship=ship, registration=summary, findings=findings)

"""Which checks each edition of each circular asks for, under which clause."""

import re
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from epirb.checklists.checks import CHECKS


class Edition(StrEnum):
    ANNUAL_2002 = "MSC/Circ.1040"
    ANNUAL_REV_1 = "MSC.1/Circ.1040/Rev.1"
    ANNUAL_REV_2 = "MSC.1/Circ.1040/Rev.2"
    MAINTENANCE_2002 = "MSC/Circ.1039"
    MAINTENANCE_REV_1 = "MSC.1/Circ.1039/Rev.1"
    QUICK_CHECK = "Quick check"

    @property
    def purpose(self) -> str:
        return "annual_test" if "1040" in self else "maintenance" if "1039" in self else "quick_check"


class Need(StrEnum):
    """What becomes of a check that has no evidence."""

    REQUIRED = "required"
    """It is `not_checked`, and the inspection is incomplete."""
    ADVISED = "advised"
    """It warns: a general condition, or one asked for "if possible" or "where practicable"."""
    OPTIONAL = "optional"
    """It is left out."""


@dataclass(frozen=True, slots=True)
class Item:
    check: str
    clause: str
    title: str
    observed: bool
    """A person looks, so a form should ask for the outcome."""
    evidence: str
    need: Need


_Row = tuple[str | None, ...]
_ADVISED, _OPTIONAL, _REQUIRED = Need.ADVISED, Need.OPTIONAL, Need.REQUIRED

# Check, need, and the clause in the original, Rev.1 and Rev.2.
_ANNUAL: tuple[_Row, ...] = (
    ("scope", _ADVISED, "1", "1", "1"),
    ("test_equipment", _ADVISED, "2", "2", "2"),
    ("self_test_mode_used", _ADVISED, "2", "2", "2"),
    ("tester_qualified", _ADVISED, None, None, "2"),
    ("false_alert_reported", _ADVISED, None, None, "3"),
    ("float_free_mounting", _REQUIRED, "3.1", "3.1", "4.1"),
    ("visual_inspection", _REQUIRED, "3.3", "3.3", "4.2"),
    ("self_test", _REQUIRED, "3.4", "3.4", "4.3"),
    ("identity_marking", _REQUIRED, "3.5", "3.5", "4.4"),
    ("identity_match", _REQUIRED, "3.6", "3.6", "4.5"),
    ("ship_identity_match", _REQUIRED, None, "3.7", "4.6"),
    ("registration", _REQUIRED, "3.7", "3.8", "4.7"),
    ("battery_expiry", _REQUIRED, "3.8", "3.9", "4.8"),
    ("hydrostatic_release", _REQUIRED, "3.9", "3.10", "4.9"),
    ("emission_406", _REQUIRED, "3.10", "3.11", "4.10"),
    ("emission_121_5", _ADVISED, "3.11", "3.12", "4.11"),
    ("emission_ais", _REQUIRED, None, None, "4.12"),
    ("shore_maintenance", _REQUIRED, "3.12", "3.13", "4.13"),
    ("remounted_silent", _REQUIRED, "3.13", "3.14", "4.14"),
    ("lanyard", _REQUIRED, "3.2", "3.2", "4.15"),
    ("operating_instructions", _REQUIRED, "3.14", "3.15", "4.16"),
    ("pictorial_instructions", _REQUIRED, None, None, "4.17"),
    ("position_updating", _OPTIONAL, *["MSN 1810 para 5"] * 3),
    ("position_reserve_power", _OPTIONAL, *["MSN 1810 para 6"] * 3),
)

# Check, need, and the clause in the original and Rev.1.
_MAINTENANCE: tuple[_Row, ...] = (
    ("provider_approval", _ADVISED, "SOLAS IV/15.9.2", "SOLAS IV/15.9.2"),
    ("provider_quality_system", _ADVISED, "2.1.1", "2.1.1"),
    ("provider_calibration", _ADVISED, "2.1.2", "2.1.2"),
    ("provider_spares", _ADVISED, "2.1.3", "2.1.3"),
    ("provider_manuals", _ADVISED, "2.1.4", "2.1.4"),
    ("provider_records", _ADVISED, "2.1.5", "2.1.5"),
    ("provider_training", _ADVISED, "2.1.6", "2.1.6"),
    ("provider_issues_report", _ADVISED, "2.1.7", "2.1.7"),
    ("false_alert_care", _REQUIRED, "3.1, 5.2", "3.1, 5.2"),
    ("screened_enclosure", _REQUIRED, "3.2", "3.2"),
    ("monitor_receiver", _REQUIRED, "3.3", "3.3"),
    ("false_alert_reported", _ADVISED, "3.4", "3.4"),
    ("sbm_interval", _ADVISED, "4.2", "4.2"),
    ("self_test_before", _REQUIRED, "5.1", "5.1"),
    ("self_test_after", _REQUIRED, "5.1", "5.1"),
    ("gnss_self_test", _REQUIRED, None, "5.1"),
    ("self_test_stops", _REQUIRED, "5.3", "5.3"),
    ("self_test_single_burst", _REQUIRED, "5.3", "5.3"),
    ("battery_changed", _REQUIRED, "6.1", "6.1"),
    ("battery_disposal", _REQUIRED, "6.2", "6.2"),
    ("battery_label", _REQUIRED, "6.3", "6.3"),
    ("live_activation", _REQUIRED, "7.1, 8.1", "7.1, 8.1, 9.1"),
    ("signal_coding", _REQUIRED, "7.2", "7.2"),
    ("frequency", _REQUIRED, "7.3", "7.3"),
    ("output_power", _REQUIRED, "7.4", "7.4"),
    ("homer_swept_tone", _REQUIRED, "8.2", "8.2"),
    ("ais_message", _REQUIRED, None, "9.2"),
    ("gnss_position", _REQUIRED, "9.1-9.3", "10.1-10.3"),
    ("rls_function", _REQUIRED, None, "10.4"),
    ("casing_inspection", _REQUIRED, "10.1", "11.1"),
    ("waterproof_test", _REQUIRED, "10.2, 10.3", "11.2, 11.3"),
    ("seawater_switch_disabled", _REQUIRED, "10.4", "11.4"),
    ("label_serial", _REQUIRED, "11.1.1", "12.1.1"),
    ("label_identity", _REQUIRED, "11.1.2", "12.1.2.1, 12.1.2.2"),
    ("ship_identity_match", _ADVISED, "11.1.2", "12.1.2.1"),
    ("label_ais_identity", _REQUIRED, None, "12.1.2.3"),
    ("label_battery_expiry", _REQUIRED, "11.1.3", "12.1.3"),
    ("label_next_sbm", _REQUIRED, "11.1.4", "12.1.4"),
    ("replacement_unit_labels", _REQUIRED, "11.2", "12.2"),
    ("sbm_report", _REQUIRED, "12.1", "13.1"),
    ("sbm_label", _REQUIRED, "12.1", "13.1"),
    ("tamper_seal", _ADVISED, "12.2", "13.2"),
    ("registration", _ADVISED, "12.3", "13.3"),
)

# No circular defines a quick check. It borrows the clauses of Circ.1040/Rev.2.
_QUICK: tuple[_Row, ...] = (
    ("self_test_mode_used", _ADVISED, "2"),
    ("identity_match", _REQUIRED, "4.5"),
    ("ship_identity_match", _REQUIRED, "4.6"),
    ("emission_406", _REQUIRED, "4.10"),
    ("emission_121_5", _ADVISED, "4.11"),
    ("emission_ais", _ADVISED, "4.12"),
)


def _items(rows: tuple[_Row, ...], column: int) -> tuple[Item, ...]:
    items = []
    for check, need, *clauses in rows:
        if check and need and (clause := clauses[column]):
            title, evidence, observed = CHECKS[check]
            items.append(Item(check, clause, title, observed, evidence, Need(need)))
    return tuple(items)


def _in_clause_order(items: tuple[Item, ...]) -> tuple[Item, ...]:
    return tuple(sorted(items, key=lambda item: [int(number) for number in re.findall(r"\d+", item.clause)]))


_CHECKLISTS: dict[str, tuple[Item, ...]] = {
    Edition.ANNUAL_2002: _in_clause_order(_items(_ANNUAL, 0)),
    Edition.ANNUAL_REV_1: _in_clause_order(_items(_ANNUAL, 1)),
    Edition.ANNUAL_REV_2: _items(_ANNUAL, 2),
    Edition.MAINTENANCE_2002: _items(_MAINTENANCE, 0),
    Edition.MAINTENANCE_REV_1: _items(_MAINTENANCE, 1),
    Edition.QUICK_CHECK: _items(_QUICK, 0),
}

_ANNUAL_REV_1_ISSUED = date(2012, 5, 25)
_REVISIONS_OF_2021_ISSUED = date(2021, 10, 18)
_NAMED = re.compile(r"(?:msc1?)?(?:circ)?(1039|1040)?(?:rev([012]))?")
_BY_NUMBER = {
    ("1040", "0"): Edition.ANNUAL_2002,
    ("1040", "1"): Edition.ANNUAL_REV_1,
    ("1040", "2"): Edition.ANNUAL_REV_2,
    ("1039", "0"): Edition.MAINTENANCE_2002,
    ("1039", "1"): Edition.MAINTENANCE_REV_1,
}


def checklist(edition: str) -> tuple[Item, ...]:
    """An edition's items in the circular's order. ValueError if there is no such edition."""
    return _CHECKLISTS.get(edition) or _CHECKLISTS[Edition(edition)]


def edition_for(purpose: str, on: date, standard: str | None = None, stated: str | None = None) -> Edition:
    """An annual test goes by its date, and maintenance by the beacon's performance standard, unless `stated`.

    ValueError if `stated`, such as `Circ.1040/Rev.1`, names no edition for that purpose.
    """
    if purpose == "quick_check":
        return Edition.QUICK_CHECK
    if stated:
        return _named(purpose, stated)
    if purpose == "maintenance":
        # Rev.1's cover keeps beacons built to A.810(19) under the original.
        older = standard == "A.810(19)" or (standard is None and on < _REVISIONS_OF_2021_ISSUED)
        return Edition.MAINTENANCE_2002 if older else Edition.MAINTENANCE_REV_1
    if on >= _REVISIONS_OF_2021_ISSUED:
        return Edition.ANNUAL_REV_2
    return Edition.ANNUAL_REV_1 if on >= _ANNUAL_REV_1_ISSUED else Edition.ANNUAL_2002


def _named(purpose: str, stated: str) -> Edition:
    found = _NAMED.fullmatch(re.sub(r"[\W_]", "", stated.lower()))
    if found and any(found.groups()):
        circular = found[1] or ("1039" if purpose == "maintenance" else "1040")
        edition = _BY_NUMBER.get((circular, found[2] or "0"))
        if edition and edition.purpose == purpose:
            return edition
    known = ", ".join(each for each in Edition if each.purpose == purpose)
    raise ValueError(f"{stated!r} is not one of {known}")

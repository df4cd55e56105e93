"""Every check, whichever circular asks for it: its title and the evidence that decides it."""

from typing import NamedTuple


class Check(NamedTuple):
    title: str
    evidence: str
    observed: bool = False


def _seen(title: str, also: str = "") -> Check:
    return Check(title, f"{also}, and an observation" if also else "An observation", observed=True)


_SELF_TEST = "A self-test burst"
_PROVIDER = "Provider records, or an observation"

CHECKS: dict[str, Check] = {
    "scope": Check("Scope of the guidelines", "The ship's record; `label.installed_on`, `beacon.standard`"),
    "test_equipment": Check("Suitable test equipment", _PROVIDER),
    "self_test_mode_used": Check("Electrical checks in self-test mode", "The mode of each burst; `screened`"),
    "tester_qualified": Check("Trained and approved tester", _PROVIDER),
    "false_alert_reported": Check("Any false alert reported", "The incident's record; with none, an observation"),
    "float_free_mounting": _seen("Position and mounting for float-free release"),
    "visual_inspection": _seen("Visual inspection for defects"),
    "self_test": _seen("Self-test routine", _SELF_TEST),
    "identity_marking": _seen("Identity marked on the outside", "`label.hex_id`, `label.ais_id`"),
    "identity_match": Check("Decoded identity matches the marking", "The 406 MHz and AIS identities; the label"),
    "ship_identity_match": Check(
        "Coded MMSI or call sign is the ship's", "The 406 MHz identity; the ship's record, or an observation"
    ),
    "registration": Check("Registration", "The registry or `registration`; with neither, an observation"),
    "battery_expiry": Check("Battery expiry date", "`label.battery_expiry`"),
    "hydrostatic_release": _seen("Hydrostatic release and its expiry date", "`label.release_expiry`"),
    "emission_406": Check("406 MHz emission", "A decoded burst and its measurements"),
    "emission_121_5": Check("121.5 MHz emission", "`signal_121_5`, or an observation", observed=True),
    "emission_ais": Check("AIS emission", "`ais`, or an observation", observed=True),
    "shore_maintenance": Check(
        "Shore-based maintenance in date, by an approved provider",
        "Earlier maintenance jobs or the label's dates; provider records, or an observation",
        observed=True,
    ),
    "remounted_silent": _seen("Remounted and not transmitting", "No live burst afterwards"),
    "lanyard": _seen("Lanyard"),
    "operating_instructions": _seen("Operating instructions"),
    "pictorial_instructions": _seen("Pictorial instructions at the beacon"),
    "position_updating": _seen("Ship's position fed to two-way radio equipment"),
    "position_reserve_power": _seen("Position feed survives a loss of power"),
    "provider_approval": Check("Provider approved for the make", _PROVIDER),
    "provider_quality_system": Check("Audited quality system", _PROVIDER),
    "provider_calibration": Check("Calibrated instruments", _PROVIDER),
    "provider_spares": Check("Batteries and spares to the original specification", _PROVIDER),
    "provider_manuals": Check("Maker's current manuals and software", _PROVIDER),
    "provider_records": Check("Records kept for the Administration", "The inspection itself"),
    "provider_training": Check("Trained staff", _PROVIDER),
    "provider_issues_report": Check("Report lists the results and the work", "The inspection itself"),
    "false_alert_care": _seen("Care taken against false alerts"),
    "screened_enclosure": Check("Live tests inside a screened enclosure", "`screened` on each live burst; incidents"),
    "monitor_receiver": Check("Monitor receivers outside the screen", _PROVIDER, observed=True),
    "sbm_interval": Check("Interval since the last maintenance", "Earlier maintenance jobs or the label's dates"),
    "self_test_before": _seen("Self-test before the work", f"{_SELF_TEST} at stage `before`"),
    "self_test_after": _seen("Self-test after the work", f"{_SELF_TEST} at stage `after`"),
    "gnss_self_test": Check("GNSS self-test", "A self-test burst with a position, or an observation", observed=True),
    "self_test_stops": _seen("Self-test ends when the switch is released"),
    "self_test_single_burst": Check(
        "One burst for each self-test", "`signal_406.bursts` and the TAC number, or an observation", observed=True
    ),
    "battery_changed": Check(
        "Battery and routine parts changed", "`workshop.battery_changed`, or an observation", observed=True
    ),
    "battery_disposal": _seen("Old battery disposed of properly"),
    "battery_label": _seen("New battery date on the outside", "`label.battery_expiry`"),
    "live_activation": _seen("Live activation", "A live burst"),
    "signal_coding": Check("Integrity and coding of the live signal", "A decoded live burst and its measurements"),
    "frequency": Check("406 MHz frequency", "`signal_406.frequency_hz`"),
    "output_power": Check("406 MHz output", "A self-test burst; `signal_406.power_dbm` over a cable"),
    "homer_swept_tone": Check(
        "121.5 MHz swept tone", "`signal_121_5.swept_tone` in the live test, or an observation", observed=True
    ),
    "ais_message": Check("Content of the live AIS message", "`ais` in the live test, or an observation", observed=True),
    "gnss_position": Check(
        "Encoded position", "The live burst's position and the site's, or an observation", observed=True
    ),
    "rls_function": _seen("Return link service", "RLS coding"),
    "casing_inspection": _seen("Casing free of damage and water"),
    "waterproof_test": _seen("Waterproof integrity", "The `workshop` immersion values"),
    "seawater_switch_disabled": _seen("Seawater switch disabled for the immersion"),
    "label_serial": Check("Label: maker's serial number", "`label.serial_number`"),
    "label_identity": Check("Label: Hex ID and ship's identity", "The 406 MHz identity; the label"),
    "label_ais_identity": Check("Label: AIS User ID", "`label.ais_id`; `ais`, or an observation"),
    "label_battery_expiry": Check("Label: battery expiry date", "`label.battery_expiry`"),
    "label_next_sbm": Check("Label: next maintenance date", "`label.next_maintenance`"),
    "replacement_unit_labels": Check("Labels of an exchange unit", "`workshop.replaces_serial_number`; the label"),
    "sbm_report": _seen("Report issued, with a copy for the ship"),
    "sbm_label": Check("Maintenance label", "`label.next_maintenance`; `label.maintained_by`, or an observation"),
    "tamper_seal": _seen("Tamper-proof seal"),
    "country_code": Check("Country code", "The registry's finding"),
    "ship_record": Check("Ship's record", "The registry's finding"),
    "duplicate_identity": Check("Hex ID used by one beacon only", "The registry's finding"),
    "capture_conflict": Check("Each capture has its own id", "Two captures with one `id` and different content"),
    "other_fault": Check("Other fault seen", "An observed `fail` under a name that is no check"),
    "l_band": Check("L-band beacon", "`beacon.band`, the model's name or the frequency"),
    "recall": Check("Maker's recall", "Recall records; the label's maker, model and serial number"),
    "battery_change_without_sbm": Check(
        "Battery changed without full maintenance", "`workshop.battery_changed`; earlier battery dates"
    ),
}


def check_title(check: str) -> str:
    """A title for any check, including those that only the registry raises."""
    return CHECKS[check].title if check in CHECKS else check.replace("_", " ").capitalize()

"""What a bench hears of a simulated beacon, and what the surveyor notes."""

from random import Random
from typing import Any

from epirb.beacon import short_hex_id
from epirb.simulation._faults import Fault
from epirb.simulation._vessel import SECOND_GENERATION, Vessel

_OBSERVED = (
    "float_free_mounting",
    "visual_inspection",
    "self_test",
    "identity_marking",
    "hydrostatic_release",
    "shore_maintenance",
    "remounted_silent",
    "lanyard",
    "operating_instructions",
    "pictorial_instructions",
)


def annual_test(vessel: Vessel, site: tuple[float, float], random: Random) -> dict[str, Any]:
    modern, ship = vessel.protocol == SECOND_GENERATION, vessel.ship
    # 406.060 MHz lies outside the window of every channel.
    channel_hz = 406_060_000 if vessel.fault is Fault.OFF_FREQUENCY else 406_050_000 if modern else 406_040_000
    skipped = Fault.MISSING_OBSERVATION.check if vessel.fault is Fault.MISSING_OBSERVATION else None
    capture: dict[str, Any] = {
        "purpose": "annual_test",
        "ship": {"imo": ship.imo} if ship.imo else {"mmsi": ship.mmsi},
        "signal_406": {
            "message": vessel.message("self_test", site if modern else None),
            "frequency_hz": channel_hz + random.randint(-400, 400),
            "power_dbm": round(random.uniform(36, 38), 1),
            "coupling": "cable",
            "bursts": 1,
        },
        "signal_121_5": {"detected": True, "frequency_hz": 121_500_000 + random.randint(-1500, 1500)},
        "label": dict(vessel.label),
        "beacon": {
            "standard": "MSC.471(101)" if modern else "A.810(19)",
            "float_free": True,
            "has_ais": modern,
            "has_gnss_self_test": modern,
        },
        "observations": {check: "pass" for check in _OBSERVED if check != skipped},
        "surveyor": f"surveyor-{random.randint(1, 5)}",
        "provider": "Example Radio Services",
        "instrument": "tester-1",
    }
    if modern:
        capture["signal_406"] |= {"mode": "self_test", "gnss_self_test": True}
        capture["position"] = {"latitude": site[0], "longitude": site[1]}
        capture["ais"] = {"sentences": _ais_test(vessel, site)}
    return capture


def live_burst(vessel: Vessel, site: tuple[float, float]) -> dict[str, Any]:
    position = None if vessel.protocol == "maritime_user" else site
    return {"purpose": "monitor", "signal_406": {"message": vessel.message("normal", position), "mode": "normal"}}


def _ais_test(vessel: Vessel, site: tuple[float, float]) -> list[str]:
    from pyais import encode_dict

    messages: list[dict[str, Any]] = [
        {"type": 14, "text": "EPIRB TEST"},
        {"type": 1, "status": 15, "lat": site[0], "lon": site[1]},
        {"type": 14, "text": short_hex_id(vessel.hex_id)},
    ]
    sender = {"mmsi": vessel.label["ais_id"]}
    return [sentence for message in messages for sentence in encode_dict(message | sender, sentence_type="VDM")]

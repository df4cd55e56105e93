"""What can be wrong with a simulated beacon, and what an inspection should make of it."""

from enum import StrEnum


class Fault(StrEnum):
    WRONG_MMSI = "wrong_mmsi"
    REGISTRATION_TYPO = "registration_typo"
    UNREGISTERED = "unregistered"
    WRONG_LABEL = "wrong_label"
    EXPIRED_BATTERY = "expired_battery"
    EXPIRED_RELEASE = "expired_release"
    OFF_FREQUENCY = "off_frequency"
    MISSING_OBSERVATION = "missing_observation"

    @property
    def check(self) -> str:
        """The check that finds it."""
        return _CHECKS[self]

    @property
    def verdict(self) -> str:
        return "incomplete" if self is Fault.MISSING_OBSERVATION else "fail"


_CHECKS = {
    Fault.WRONG_MMSI: "ship_identity_match",
    Fault.REGISTRATION_TYPO: "registration",
    Fault.UNREGISTERED: "registration",
    Fault.WRONG_LABEL: "identity_match",
    Fault.EXPIRED_BATTERY: "battery_expiry",
    Fault.EXPIRED_RELEASE: "hydrostatic_release",
    Fault.OFF_FREQUENCY: "emission_406",
    Fault.MISSING_OBSERVATION: "lanyard",
}

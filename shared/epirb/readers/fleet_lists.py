"""What a fleet office's list leaves unsaid."""

from typing import Any

_SHIP = ("ship_name", "imo", "mmsi", "call_sign")
_DITTO = ("", '"', "''", "〃", "ditto", "as above", "同上")
_AS_ABOVE = "A row with blank ship cells was read as the ship above. For a beacon on no ship, write - as the name."
_MANUAL = "A beacon whose release date is N/A was read as manual, not float-free. If it is float-free, give the date."


class FleetList:
    def __init__(self, warnings: list[str]) -> None:
        self._warnings = warnings
        self._said: set[str] = set()
        self._ship: dict[str, Any] = {}

    def complete(self, fields: dict[str, Any]) -> None:
        if any(str(fields.get(name, "")).lower() not in _DITTO for name in _SHIP):
            self._ship = {name: fields[name] for name in _SHIP if name in fields}
        elif self._ship:
            for name in _SHIP:
                fields.pop(name, None)
            fields |= self._ship
            self._say(_AS_ABOVE)
        if str(fields.get("release_expiry")).lower() in ("n/a", "not applicable") and "float_free" not in fields:
            fields["float_free"] = False
            self._say(_MANUAL)

    def _say(self, warning: str) -> None:
        if warning not in self._said:
            self._said.add(warning)
            self._warnings.append(warning)

"""Whom the bench telephones, with no network."""

from collections.abc import Mapping
from contextlib import suppress

from epirb.alarms import Alarm, Call, CallSheet, call_sheet
from epirb.answers import StationDirectory
from epirb.model.directory import Contact, ContactKind, Station
from epirb.station.spool import Spool

_UNSENT = "Until this screen says that the burst was sent, take it that NOBODY HAS BEEN TOLD."


class PhoneBook:
    """Numbers given by hand come first, then the gateway's last answer, then the station's own files."""

    def __init__(
        self, station: str, spool: Spool, from_files: StationDirectory, by_hand: Mapping[ContactKind, str]
    ) -> None:
        self._id, self._spool, self._from_files, self._by_hand = station, spool, from_files, by_hand
        self._from_gateway = StationDirectory()
        with suppress(ValueError):
            self._from_gateway = StationDirectory.model_validate_json(spool.kept(f"directory/{station}") or "")

    def update(self, directory: StationDirectory) -> None:
        """An empty answer, as from a system that has just been set up again, does not wipe the numbers."""
        if directory.contacts and directory != self._from_gateway:
            self._from_gateway = directory
            self._spool.keep(f"directory/{self._id}", directory.model_dump_json())

    def sheet(self, alarm: Alarm) -> CallSheet:
        gateway, files = self._from_gateway, self._from_files
        known = gateway.station or files.station or Station(id=self._id)
        contacts = [*files.contacts, *gateway.contacts]
        named: dict[str, object] = {}
        for kind, phone in self._by_hand.items():
            contacts.append(Contact(id=f"our {kind.upper()}", kind=kind, phone=phone))
            named[kind] = contacts[-1].id
        sheet = call_sheet(alarm, known.model_copy(update=named), contacts, gateway.regions)
        sheet.warnings.insert(0, _UNSENT)
        return sheet

    @property
    def rcc(self) -> Call | None:
        """The call that a live burst at the station would bring."""
        calls = self.sheet(Alarm(id="", signals=["406"], reason="", station=self._id)).calls
        return next((call for call in calls if call.kind == "rcc" and call.phone), None)

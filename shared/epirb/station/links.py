"""The way to the system. A link is used by one thread only, so that one slow send holds back no other."""

from collections.abc import Callable, Mapping
from typing import Protocol, TypeVar
from urllib.parse import quote

from epirb.answers import StationDirectory
from epirb.client import Client, GatewayError
from epirb.events.stations import StationHeartbeat
from epirb.receipts import Receipt
from epirb.station.spool import Outgoing

AnswerT = TypeVar("AnswerT")

Outcomes = dict[int, str | None]
"""By record number: None if it was accepted, or why it was rejected. A record that is left out is sent again."""

_TOO_LARGE = 413


class LinkDownError(Exception):
    """Nothing is known to have arrived. It says nothing against the records."""


class Link(Protocol):
    name: str

    def send(self, records: Mapping[int, Outgoing]) -> Outcomes: ...

    def beat(self, heartbeat: StationHeartbeat) -> None: ...

    def close(self) -> None: ...


class GatewayLink:
    def __init__(self, client: Client) -> None:
        self._client = client
        self.name = f"the gateway at {client.url}"

    def send(self, records: Mapping[int, Outgoing]) -> Outcomes:
        if damaged := {number: each for number, each in records.items() if each.damaged}:
            _ask(lambda: self._send_damaged(_body(damaged)))
            return dict.fromkeys(damaged)
        try:
            receipt = _ask(lambda: self._client.submit_file(_body(records)))
        except LinkDownError as error:
            if len(records) == 1 and getattr(error.__cause__, "status", None) == _TOO_LARGE:
                return dict.fromkeys(records, str(error))
            raise
        by_row: Outcomes = {each.row: None for each in receipt.accepted}
        by_row |= {each.row: each.error for each in receipt.rejected}
        if len(records) == 1 and by_row.get(0):
            return dict.fromkeys(records, by_row[0])
        if outcomes := {number: by_row[row] for row, number in enumerate(records, 1) if row in by_row}:
            return outcomes
        raise LinkDownError(receipt.refusal or "the answer names none of the captures")

    def _send_damaged(self, body: bytes) -> None:
        receipt = Receipt.model_validate(self._client.request("POST", "/captures/damaged", content=body).json())
        if not receipt.live:
            raise LinkDownError("the answer names no live burst")

    def beat(self, heartbeat: StationHeartbeat) -> None:
        _ask(lambda: self._client.request("POST", "/heartbeats", json=heartbeat.model_dump(mode="json")))

    def directory(self, station: str) -> StationDirectory:
        path = f"/stations/{quote(station, safe='')}/directory"
        return _ask(lambda: StationDirectory.model_validate(self._client.request("GET", path).json()))

    def close(self) -> None:
        self._client.close()


def _body(records: Mapping[int, Outgoing]) -> bytes:
    return "".join(f"{each.body}\n" for each in records.values()).encode()


def _ask(question: Callable[[], AnswerT]) -> AnswerT:
    try:
        return question()
    except GatewayError as error:
        raise LinkDownError(f"the token is refused: {error}" if error.status in (401, 403) else str(error)) from error
    except ValueError:
        # A harbour's wireless network answers every request with its sign-in page.
        raise LinkDownError("something other than the gateway answered") from None

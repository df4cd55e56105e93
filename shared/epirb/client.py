"""A typed client of the gateway's API."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any, BinaryIO, Self
from urllib.parse import quote

import httpx
from pydantic import SecretStr
from pydantic_core import to_json, to_jsonable_python

from epirb.answers import Due, Imported, SystemStatus
from epirb.events.incidents import Action, Incident
from epirb.events.inspections import Inspection
from epirb.events.verifications import VerificationResult
from epirb.model.capture import Capture
from epirb.receipts import Receipt
from epirb.settings import EnvSettings

_LOOK_EVERY_S = 0.1


class _ClientSettings(EnvSettings):
    url: str = "http://127.0.0.1:8406"
    token: SecretStr | None = None


class GatewayError(Exception):
    """`status` is None if the gateway was not reached. `problem` is its RFC 9457 document."""

    def __init__(self, message: str, status: int | None = None, problem: dict[str, Any] | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.problem = problem or {}


class Client:
    """With no arguments it uses `EPIRB_URL` and `EPIRB_TOKEN`."""

    def __init__(self, url: str | None = None, token: str | None = None, *, timeout: float = 60) -> None:
        settings = _ClientSettings()
        self.url = (url or settings.url).rstrip("/")
        token = token or (settings.token.get_secret_value() if settings.token else None)
        self._http = httpx.Client(
            headers={"Authorization": f"Bearer {token}"} if token else {},
            timeout=timeout,
            # A proxy cannot reach this machine's loopback, and should not see the token.
            mounts={"all://127.0.0.1": None, "all://localhost": None},
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def submit(self, *captures: Capture | Mapping[str, Any], **options: Any) -> Receipt:
        """Send captures. `options` are the route's parameters, such as `station` or `history`.

        Bad captures raise nothing: read the receipt's `rejected`, and its `live`, which may list a rejected one.
        """
        lines = (
            each.model_dump_json(exclude_unset=True).encode() if isinstance(each, Capture) else to_json(dict(each))
            for each in captures
        )
        return self.submit_file(b"\n".join(lines), **options)

    def submit_file(self, file: Path | str | bytes, **options: Any) -> Receipt:
        """As `submit`, for a file in any readable form: its path, or its content as bytes."""
        try:
            return Receipt.model_validate(self._upload("/captures", file, options))
        except GatewayError as error:
            if "rejected" not in error.problem:
                raise
            return Receipt.model_validate(error.problem)

    def import_file(self, kind: str, file: Path | str | bytes, **options: Any) -> Imported:
        """Import `ships`, `registrations` or another kind of record. Raises GatewayError if no row was usable."""
        return Imported.model_validate(self._upload(f"/imports/{_segment(kind)}", file, options))

    def inspection(self, id: str) -> Inspection:
        return Inspection.model_validate(self.request("GET", f"/inspections/{_segment(id)}").json())

    def inspections(self, **filters: Any) -> Iterator[Inspection]:
        """The latest test first. Filters include `hex_id`, `ship`, `station`, `job`, `verdict`, `since` and `until`."""
        return map(Inspection.model_validate, self.items("/inspections", **filters))

    def wait_for_inspection(
        self, id: str, *, until: Callable[[Inspection], bool] | None = None, timeout: float = 60
    ) -> Inspection:
        """The inspection, once it exists and `until` holds of it. Raises TimeoutError."""
        deadline = time.monotonic() + timeout
        while True:
            try:
                inspection = self.inspection(id)
                if until is None or until(inspection):
                    return inspection
                state = f"its verdict is {inspection.verdict}"
            except GatewayError as error:
                if error.status != httpx.codes.NOT_FOUND:
                    raise
                state = "it does not exist"
            if time.monotonic() > deadline:
                raise TimeoutError(f"inspection {id} was not ready after {timeout:g} s: {state}")
            time.sleep(_LOOK_EVERY_S)

    def report_pdf(self, id: str, *, revision: int | None = None) -> bytes:
        return self.request("GET", f"/inspections/{_segment(id)}/report.pdf", params={"revision": revision}).content

    def verify(
        self,
        hex_id: str,
        *,
        imo: str | None = None,
        mmsi: str | None = None,
        call_sign: str | None = None,
        on: date | None = None,
    ) -> VerificationResult:
        """Whether the beacon is coded for the ship and registered to it."""
        asked = {"hex_id": hex_id, "imo": imo, "mmsi": mmsi, "call_sign": call_sign, "on": on}
        return VerificationResult.model_validate(self.request("GET", "/verifications", params=asked).json())

    def due(self, **filters: Any) -> Iterator[Due]:
        """The earliest first. Filters are `ship`, `hex_id`, `item`, `status`, `since` and `until`."""
        return map(Due.model_validate, self.items("/due", **filters))

    def incident(self, id: str) -> Incident:
        return Incident.model_validate(self.request("GET", f"/incidents/{_segment(id)}").json())

    def incidents(self, **filters: Any) -> Iterator[Incident]:
        """The newest first. Filters are `state` (`active` is any but closed), `hex_id` and `drill`."""
        return map(Incident.model_validate, self.items("/incidents", **{"limit": 100} | filters))

    def act_on_incident(self, id: str, action: Action, **details: Any) -> Incident:
        """Record a step, with details such as `by`, `at`, `cause`, `centre` and `person`.

        Raises GatewayError with status 202 if the step is stored but has not been carried out: do not send it again.
        """
        body = to_jsonable_python({"action": action, **details})
        response = self.request("POST", f"/incidents/{_segment(id)}/actions", json=body)
        if response.status_code == httpx.codes.ACCEPTED:
            raise GatewayError("the step is stored, but the incident service has not carried it out yet", 202)
        return Incident.model_validate(response.json())

    def status(self) -> SystemStatus:
        return SystemStatus.model_validate(self.request("GET", "/status").json())

    def _upload(self, path: str, file: Path | str | bytes, options: dict[str, Any]) -> Any:
        if isinstance(file, bytes):
            return self.request("POST", path, params=options, content=file).json()
        file = Path(file)
        saved_at = datetime.fromtimestamp(int(file.stat().st_mtime), UTC)
        about = {"name": file.name.encode(errors="replace").decode(), "saved_at": saved_at.isoformat()}
        with file.open("rb") as content:
            return self.request("POST", path, params=about | options, content=content).json()

    def request(
        self, method: str, path: str, *, params: dict[str, Any] | None = None, **options: Any
    ) -> httpx.Response:
        """Any route under `/api/v1`. Parameters that are None are left out; `options` go to httpx."""
        with self._stream(method, path, params or {}, **options) as response:
            response.read()
        return response

    def download(self, path: str, file: BinaryIO, **params: Any) -> None:
        """Write a route's answer to `file` as it comes."""
        with self._stream("GET", path, params) as response:
            for chunk in response.iter_bytes():
                file.write(chunk)

    @contextmanager
    def _stream(self, method: str, path: str, params: dict[str, Any], **options: Any) -> Iterator[httpx.Response]:
        given = {name: value for name, value in params.items() if value is not None}
        try:
            with self._http.stream(method, f"{self.url}/api/v1{path}", params=given, **options) as response:
                if not response.is_success:
                    response.read()
                    raise _refusal(response)
                yield response
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise GatewayError(f"the gateway at {self.url} does not answer ({error})") from error

    def items(self, path: str, **params: Any) -> Iterator[dict[str, Any]]:
        """Every item of a list, page after page."""
        params = {"limit": 500} | params
        while True:
            page = self.request("GET", path, params=params).json()
            yield from page["items"]
            if not page["next"]:
                return
            params["cursor"] = page["next"]


def _segment(text: str) -> str:
    return quote(text, safe="")


def _refusal(response: httpx.Response) -> GatewayError:
    problem = response.json() if "problem+json" in response.headers.get("content-type", "") else {}
    message = problem.get("detail") or f"the gateway answered {response.status_code} {response.reason_phrase}"
    return GatewayError(message, response.status_code, problem)

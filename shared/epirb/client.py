"""A typed client of the gateway's API."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO, Self

import httpx
from pydantic import SecretStr

from epirb.settings import EnvSettings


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


def _refusal(response: httpx.Response) -> GatewayError:
    problem = response.json() if "problem+json" in response.headers.get("content-type", "") else {}
    message = problem.get("detail") or f"the gateway answered {response.status_code} {response.reason_phrase}"
    return GatewayError(message, response.status_code, problem)

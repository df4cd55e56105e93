"""The registry service's settings. All are for a registry that is asked over HTTP."""

from typing import Annotated
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import NoDecode

from epirb.model.registrations import Registration, Status
from epirb.model.values import Name
from epirb.settings import EnvSettings


class RegistrySettings(EnvSettings):
    registry_url: SecretStr | None = Field(None, description="With `{hex_id}` or `{short_hex_id}` in it.")
    registry_name: Name = "the online registry"
    registry_headers: dict[str, SecretStr] = Field(default_factory=dict)
    registry_record: str = Field("", description="The dotted path to the record, or records, in the answer.")
    registry_fields: dict[str, str] = Field(default_factory=dict, description="Our fields, and their dotted paths.")
    registry_statuses: dict[str, Status] = Field(default_factory=dict, description="Its words for a status, and ours.")
    registry_countries: Annotated[frozenset[str], NoDecode] = Field(frozenset(), description="Empty: every country.")
    registry_deadline_s: float = Field(5, gt=0, le=120)
    registry_retry_s: float = Field(5, gt=0, description="The first pause after a failure. It doubles, up to 15 min.")
    registry_cache_s: float = Field(3600, ge=0, le=366 * 86_400)
    registry_rate_per_s: float = Field(5, ge=0.001, le=100)

    @field_validator("registry_url")
    @classmethod
    def _is_a_template(cls, secret: SecretStr | None) -> SecretStr | None:
        if secret is not None:
            url = urlsplit(secret.get_secret_value())
            if url.scheme not in ("http", "https") or not url.hostname:
                raise ValueError("give an http or https address")
            if not any(place in url.path + url.query for place in ("{hex_id}", "{short_hex_id}")):
                raise ValueError("put {hex_id} or {short_hex_id} in its path or query")
        return secret

    @field_validator("registry_fields")
    @classmethod
    def _are_ours(cls, fields: dict[str, str]) -> dict[str, str]:
        if unknown := sorted(fields.keys() - Registration.model_fields.keys()):
            raise ValueError(f"a registration has no field {unknown[0]!r}")
        return fields

    @field_validator("registry_countries", mode="before")
    @classmethod
    def _from_a_list(cls, value: object) -> object:
        return value.upper().replace(",", " ").split() if isinstance(value, str) else value

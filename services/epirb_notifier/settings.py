"""The notifier's settings."""

from typing import Literal, Self

from pydantic import Field, FilePath, SecretStr, field_validator, model_validator

from epirb.model.addresses import read_mailbox
from epirb.settings import EnvSettings
from epirb_notifier.rules.loopback import is_loopback

SmtpSecurity = Literal["none", "starttls", "tls"]
_USUAL_PORTS = {"none": 25, "starttls": 587, "tls": 465}


class NotifierSettings(EnvSettings):
    smtp_host: str | None = None
    smtp_port: int | None = Field(None, ge=1, le=65535)
    smtp_security: SmtpSecurity | None = None
    smtp_username: str | None = None
    smtp_password: SecretStr | None = None
    smtp_from: str = "epirb-watch@localhost"
    smtp_ca_file: FilePath | None = None
    webhook_secret: SecretStr | None = None
    webhook_ca_file: FilePath | None = None
    loopback_only: bool = False
    notice_deadline_s: float = Field(20, gt=0, description="For one attempt, from look-up to answer.")
    notice_urgent_hours: float = Field(24, gt=0, le=8760, description="How long an incident's notice is tried.")
    notice_routine_hours: float = Field(72, gt=0, le=8760)

    @field_validator("smtp_from")
    @classmethod
    def _one_address(cls, text: str) -> str:
        read_mailbox(text)
        return text

    @model_validator(mode="after")
    def _whole_login(self) -> Self:
        if (self.smtp_username is None) != (self.smtp_password is None):
            raise ValueError("set both EPIRB_SMTP_USERNAME and EPIRB_SMTP_PASSWORD, or neither")
        return self

    @property
    def security(self) -> SmtpSecurity:
        if self.smtp_security:
            return self.smtp_security
        if self.smtp_port == _USUAL_PORTS["tls"]:
            return "tls"
        return "none" if is_loopback(self.smtp_host or "localhost") else "starttls"

    @property
    def port(self) -> int:
        return self.smtp_port or _USUAL_PORTS[self.security]

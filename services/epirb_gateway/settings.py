"""The gateway's settings."""

from pydantic import Field, SecretStr

from epirb.settings import EnvSettings


class GatewaySettings(EnvSettings):
    host: str = "127.0.0.1"
    port: int = 8406
    public_url: str | None = None
    admin_token: SecretStr | None = None
    session_idle_hours: float = Field(12, gt=0, le=720, description="A page left open keeps its session alive.")

    @property
    def base_url(self) -> str:
        """The address in links that leave the gateway, such as a report's QR code."""
        return (self.public_url or f"http://127.0.0.1:{self.port}").rstrip("/")

"""Settings come from `EPIRB_*` variables. Each part of the system declares its own on this base."""

from pydantic_settings import BaseSettings, SettingsConfigDict


class EnvSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="EPIRB_", env_ignore_empty=True, hide_input_in_errors=True)

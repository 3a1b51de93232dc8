"""The settings that a worker reads. Each is an environment variable: `lease_s` is THRUSTARC_LEASE_S."""

from typing import Literal

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from solver.request.durations import read_duration
from worker.store.connection import connection_options

ENV_PREFIX = "THRUSTARC_"


class WorkerSettings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix=ENV_PREFIX, env_ignore_empty=True, hide_input_in_errors=True, allow_inf_nan=False
    )

    redis_url: SecretStr = SecretStr("")
    time_limit_s: float = Field(default=3600, gt=0)
    memory_limit_mb: int = Field(default=4096, gt=0)
    cores_per_job: int = Field(default=4, ge=1, le=256)
    lease_s: float = Field(default=15, ge=1, le=3600)
    stall_limit_s: float | None = Field(default=None, ge=1, le=86_400)
    keep_days: float = Field(default=30, gt=0, le=100_000)
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("redis_url")
    @classmethod
    def _check_redis_url(cls, url: SecretStr) -> SecretStr:
        if url:
            connection_options(url.get_secret_value())
        return url

    @field_validator("time_limit_s", "lease_s", "stall_limit_s", mode="before")
    @classmethod
    def _read_units(cls, duration: object) -> float | None:
        return None if duration is None else read_duration(duration)

    @field_validator("log_level", mode="before")
    @classmethod
    def _ignore_case(cls, level: str) -> str:
        return level.strip().lower()

    def secrets(self) -> list[str]:
        """Return the values that must never be logged."""
        url = self.redis_url.get_secret_value()
        options = connection_options(url) if url else {}
        passwords = [options[name] for name in ("password", "ssl_password") if name in options]
        return [url, *passwords] if passwords else []

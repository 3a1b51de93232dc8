"""The settings that a worker reads. Each is an environment variable: `lease_s` is THRUSTARC_LEASE_S."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from solver.request.durations import read_duration
from worker.store.connection import connection_options

ENV_PREFIX = "THRUSTARC_"

Seconds = Annotated[float, BeforeValidator(read_duration)]
LogLevel = Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(lambda word: word.strip().lower())]


class WorkerSettings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix=ENV_PREFIX, env_ignore_empty=True, hide_input_in_errors=True, allow_inf_nan=False
    )

    redis_url: SecretStr = SecretStr("")
    time_limit_s: Seconds = Field(default=3600, gt=0)
    memory_limit_mb: int = Field(default=4096, gt=0)
    cores_per_job: int = Field(default=4, ge=1, le=256)
    lease_s: Seconds = Field(default=15, ge=1, le=3600)
    stall_limit_s: Seconds | None = Field(default=None, ge=1, le=86_400)
    keep_days: float = Field(default=30, gt=0, le=100_000)
    log_level: LogLevel = "info"

    @field_validator("redis_url")
    @classmethod
    def _check_redis_url(cls, url: SecretStr) -> SecretStr:
        if url:
            connection_options(url.get_secret_value())
        return url

    def secrets(self) -> list[str]:
        """Return the values that must never be logged."""
        url = self.redis_url.get_secret_value()
        options = connection_options(url) if url else {}
        passwords = [options[name] for name in ("password", "ssl_password") if name in options]
        return [url, *passwords] if passwords else []

"""Every setting of the service. docs/deployment.md describes them."""

import ipaddress
import os
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import NoDecode

from solver.cores import core_count
from solver.request.screening import DEFAULT_MAX_REVOLUTIONS
from worker.settings import ENV_PREFIX, WorkerSettings

MIN_KEY_LENGTH = 16
# Each idle worker holds about 200 MB, so a large machine is not filled unasked.
MAX_DEFAULT_WORKERS = 4


class StartupError(SystemExit):
    """The service cannot start. Python prints the message, which says what to change, and exits with 1."""


def default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share") / "thrustarc"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Settings(WorkerSettings):
    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    data_dir: Path = Field(default_factory=default_data_dir)
    workers: int = Field(default_factory=lambda: min(core_count(), MAX_DEFAULT_WORKERS), ge=0, le=256)
    store_memory_mb: int = Field(default=4096, gt=0)

    api_keys: Annotated[tuple[SecretStr, ...], NoDecode] = ()
    allow_anonymous: bool = False
    allowed_hosts: Annotated[tuple[str, ...], NoDecode] = ()

    max_body_bytes: int = Field(default=2**20, gt=0)
    max_nesting: int = Field(default=32, gt=0, le=200)
    max_revolutions: float = Field(default=DEFAULT_MAX_REVOLUTIONS, gt=0)
    max_queued_jobs: int = Field(default=10_000, gt=0)
    max_submissions_per_minute: int = Field(default=3000, gt=0)
    max_event_streams: int = Field(default=200, gt=0)

    @field_validator("api_keys", "allowed_hosts", mode="before")
    @classmethod
    def _split_at_commas(cls, value: object) -> object:
        return value.replace(",", " ").split() if isinstance(value, str) else value

    @field_validator("api_keys")
    @classmethod
    def _check_keys(cls, keys: tuple[SecretStr, ...]) -> tuple[SecretStr, ...]:
        if any(len(key) < MIN_KEY_LENGTH or not key.get_secret_value().isascii() for key in keys):
            raise ValueError(f"each key needs {MIN_KEY_LENGTH} or more ASCII characters; try `openssl rand -hex 24`")
        return keys

    def secrets(self) -> list[str]:
        return [*super().secrets(), *(key.get_secret_value() for key in self.api_keys)]

    def require_redis_url(self) -> None:
        if not self.redis_url.get_secret_value():
            raise StartupError(
                "Set THRUSTARC_REDIS_URL to redis://:PASSWORD@HOST:PORT/0, "
                "or run `thrustarc serve`, which brings its own store."
            )


def load_settings(**flags: Any) -> Settings:
    """Return the environment's settings, overridden by each flag that was given."""
    given = {name: value for name, value in flags.items() if value is not None}
    try:
        return Settings(**given)
    except ValidationError as invalid:
        faults = []
        for error in invalid.errors():
            name = str(error["loc"][0])
            source = f"--{name.replace('_', '-')}" if name in given else ENV_PREFIX + name.upper()
            faults.append(f"{source}: {error['msg'].removeprefix('Value error, ')}.")
        raise StartupError("\n".join(faults)) from None

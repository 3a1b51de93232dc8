"""Reads THRUSTARC_REDIS_URL for every client of the store, since Celery and redis-py would each read it differently."""

from difflib import get_close_matches
from typing import Annotated, Any, Literal
from urllib.parse import parse_qsl, unquote, urlsplit

from pydantic import BaseModel, BeforeValidator, ConfigDict, DirectoryPath, Field, FilePath, ValidationError

# A frozen server accepts connections and never answers, so every call needs a deadline.
TIMEOUT_S = 3.0
# The service reads replies, pools and retries in its own way. A URL shared with other programs may still have these.
IGNORED_OPTIONS = {
    "decode_responses",
    "encoding",
    "encoding_errors",
    "legacy_responses",
    "max_connections",
    "retry_on_error",
    "retry_on_timeout",
    "timeout",
}
URL_ADVICE = "write it as redis://:PASSWORD@HOST:PORT/0, with signs in the password percent-encoded"

# Celery's docs spell it CERT_REQUIRED.
Verification = Annotated[
    Literal["required", "optional", "none"], BeforeValidator(lambda word: word.lower().removeprefix("cert_"))
]


class PlainOptions(BaseModel):
    """The options of a connection without TLS, named as redis-py's keyword arguments are."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    host: str
    port: int = 6379
    db: int = Field(default=0, ge=0)
    username: str | None = None
    password: str | None = None
    protocol: int | None = Field(default=None, ge=2, le=3)
    client_name: str | None = Field(default=None, pattern=r"^[!-~]+$")
    health_check_interval: int | None = Field(default=None, ge=0)
    socket_timeout: float = Field(default=TIMEOUT_S, gt=0)
    socket_connect_timeout: float = Field(default=TIMEOUT_S, gt=0)
    socket_keepalive: bool = True
    socket_read_size: int | None = Field(default=None, gt=0)


class TlsOptions(PlainOptions):
    ssl_cert_reqs: Verification = "required"
    ssl_check_hostname: bool = True
    ssl_ca_certs: FilePath | None = None
    ssl_ca_path: DirectoryPath | None = None
    ssl_ca_data: str | None = None
    ssl_certfile: FilePath | None = None
    ssl_keyfile: FilePath | None = None
    ssl_password: str | None = None
    ssl_min_version: int | None = None
    ssl_ciphers: str | None = None


def connection_options(url: str) -> dict[str, Any]:
    """Return the keyword arguments for `redis.Redis`. A ValueError says what to change, and quotes no value."""
    scheme, given = split_url(url)
    model = TlsOptions if scheme == "rediss" else PlainOptions
    try:
        options = model.model_validate({name: value for name, value in given.items() if name not in IGNORED_OPTIONS})
    except ValidationError as invalid:
        faults = [explain(str(fault["loc"][0]), fault["msg"], model) for fault in invalid.errors()]
        raise ValueError("; ".join(faults)) from None
    return options.model_dump(mode="json", exclude_none=True) | {"ssl": model is TlsOptions}


def split_url(url: str) -> tuple[str, dict[str, str]]:
    try:
        parts = urlsplit(url)
        port = parts.port
    except ValueError:
        raise ValueError(URL_ADVICE) from None
    query = dict(parse_qsl(parts.query))
    # An @ after the host means that a sign in the password ended the host early.
    is_cut_short = "@" in parts.path + parts.query + parts.fragment and not parts.password and "password" not in query
    if parts.scheme not in ("redis", "rediss") or not parts.hostname or is_cut_short:
        raise ValueError(URL_ADVICE)
    address = {"host": parts.hostname, "port": port, "username": parts.username, "password": parts.password}
    given = {name: unquote(str(value)) for name, value in address.items() if value}
    return parts.scheme, {"db": parts.path.strip("/") or "0"} | query | given


def explain(name: str, complaint: str, model: type[PlainOptions]) -> str:
    if name in model.model_fields:
        return f"{name}: {complaint}"
    if name in TlsOptions.model_fields:
        return f"{name} needs a URL that starts with rediss://"
    nearest = get_close_matches(name, TlsOptions.model_fields, n=1)
    return f"{name} is no option; " + (f"did you mean {nearest[0]}" if nearest else "remove it")

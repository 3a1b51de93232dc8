"""Decides who may call, by checking the `Host` and `Origin` headers and the API key."""

import hashlib
import hmac
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.context import Context
from app.api.problems import problem
from app.service.settings import Settings, is_loopback

ANONYMOUS = "anonymous"

bearer = HTTPBearer(auto_error=False, scheme_name="ApiKey", description="Needed only if the service has keys.")
Credentials = Annotated[HTTPAuthorizationCredentials | None, Depends(bearer)]


def host_name(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


class SameSiteOnly:
    """Keeps a web page from driving the service.

    A page that posts here gives itself away by `Origin`; one whose name was pointed at 127.0.0.1, by `Host`.
    """

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._allowed_names = {host_name(name if "//" in name else f"//{name}") for name in settings.allowed_hosts}
        self._allowed_names.discard("")
        self._checks_host = is_loopback(settings.host) or bool(self._allowed_names)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(Headers(scope=scope)) if scope["type"] == "http" else None
        await (problem(403, refusal) if refusal else self._app)(scope, receive, send)

    def _refusal(self, headers: Headers) -> str | None:
        host, origin = headers.get("host", "").lower(), headers.get("origin", "").lower()
        name = host_name(f"//{host}")
        if self._checks_host and not (is_loopback(name) or name in self._allowed_names):
            return "The Host header names another site. Call 127.0.0.1, or add the name to THRUSTARC_ALLOWED_HOSTS."
        if origin and origin.partition("://")[2] != host and host_name(origin) not in self._allowed_names:
            return "The Origin header names another site. If that is your proxy, add it to THRUSTARC_ALLOWED_HOSTS."
        return None


def digest(key: str) -> bytes:
    return hashlib.sha256(key.encode()).digest()


async def owner_of(request: Request, context: Context, credentials: Credentials) -> str:
    """Return the name under which the caller's jobs are stored. It is a hash, so the store never sees a key."""
    keys = context.settings.api_keys
    if not keys:
        return ANONYMOUS
    given = credentials.credentials if credentials else request.headers.get("x-api-key", "")
    # Digests are of one length, and all are compared, so the time taken tells nothing about any key.
    given_digest = digest(given.strip())
    if sum(hmac.compare_digest(given_digest, digest(key.get_secret_value())) for key in keys):
        return given_digest.hex()[:32]
    fault = "This API key is not known." if given else "This service needs an API key."
    raise HTTPException(401, f"{fault} Send one as `Authorization: Bearer KEY`.", {"WWW-Authenticate": "Bearer"})


Owner = Annotated[str, Depends(owner_of)]

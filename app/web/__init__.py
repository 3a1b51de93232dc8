"""The web page and the API reference. Neither fetches anything from another host."""

import mimetypes
from pathlib import Path
from typing import Any

from fastapi import FastAPI
from fastapi.responses import FileResponse, Response
from fastapi.staticfiles import StaticFiles
from starlette.types import Scope

from app.examples import EXAMPLES

_STATIC = Path(__file__).parent / "static"
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",  # After an upgrade a browser must not mix old modules with new.
}
# With Trusted Types the browser itself refuses to turn a string into markup. Swagger UI cannot run under them.
_PAGE_HEADERS = _HEADERS | {"Content-Security-Policy": f"{_POLICY}; require-trusted-types-for 'script'"}


class _Assets(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(_HEADERS)
        return response


def mount_web(app: FastAPI) -> None:
    """Add `/`, `/docs`, `/static` and `/v1/examples` to an app that was made with `docs_url=None`."""
    mimetypes.add_type("text/javascript", ".js")  # Some Windows registries say text/plain, which blocks modules.
    app.mount("/static/swagger", _Assets(packages=[("fastapi_swagger", "resources")]))
    app.mount("/static", _Assets(directory=_STATIC))

    @app.get("/", include_in_schema=False)
    def page() -> FileResponse:
        return FileResponse(_STATIC / "index.html", headers=_PAGE_HEADERS)

    @app.get("/docs", include_in_schema=False)
    def reference() -> FileResponse:
        return FileResponse(_STATIC / "docs.html", headers=_HEADERS)

    @app.get("/v1/examples", tags=["Examples"])
    def list_examples() -> dict[str, dict[str, Any]]:
        """Requests to start from, by name."""
        return EXAMPLES

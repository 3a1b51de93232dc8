"""Answers HEAD wherever GET works, and lists all of a path's methods for `Allow`. FastAPI does neither."""

from anyio import CancelScope
from fastapi import Request
from starlette.routing import Match, Mount
from starlette.types import ASGIApp, Message, Receive, Scope, Send

METHODS = ("GET", "HEAD", "POST", "DELETE")


class HeadAsGet:
    """Runs the GET route, and stops it once its headers are sent: an event stream would go on until its job ends."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "HEAD":
            return await self._app(scope, receive, send)

        async def send_headers_only(message: Message) -> None:
            if message["type"] == "http.response.start":
                scope["route"] = as_get.get("route")  # The metrics name it.
                await send(message)
                await send({"type": "http.response.body"})
            elif message.get("more_body"):
                answering.cancel()

        as_get = {**scope, "method": "GET"}
        with CancelScope() as answering:
            await self._app(as_get, receive, send_headers_only)


def allowed_methods(request: Request) -> list[str]:
    """Return the methods of the request's path. Each is a route of its own, and the router reports only the first."""
    routes = [route for route in request.app.routes if not isinstance(route, Mount)]

    def is_routed(method: str) -> bool:
        scope = {"type": "http", "path": request.scope["path"], "method": "GET" if method == "HEAD" else method}
        return any(route.matches(scope)[0] is Match.FULL for route in routes)

    return [method for method in METHODS if is_routed(method)] or ["GET", "HEAD"]  # Or it is a static file.

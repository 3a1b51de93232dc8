"""Opens the API's socket, or says plainly why it cannot."""

import errno
import socket

from app.service.settings import Settings, StartupError, is_loopback

BACKLOG = 2048


def check_exposure(settings: Settings) -> None:
    if not (is_loopback(settings.host) or settings.api_keys or settings.allow_anonymous):
        raise StartupError(
            f"Listening on {settings.host} lets other machines in. Set THRUSTARC_API_KEYS, "
            "or THRUSTARC_ALLOW_ANONYMOUS=true if everyone who can reach it may see and delete every job."
        )


def listen(settings: Settings) -> socket.socket:
    check_exposure(settings)
    host, port = settings.host, settings.port
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=BACKLOG)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise StartupError(f"Port {port} on {host} is in use. Stop its user, or choose another --port.") from None
        raise StartupError(f"Cannot listen on {host}:{port}: {error.strerror}. Check --host and --port.") from None
    # asyncio sets this only on sockets that it made. Without it each reply waits 40 ms for a delayed ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address_of(listener: socket.socket) -> str:
    """Return the URL at which this machine reaches the socket."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"

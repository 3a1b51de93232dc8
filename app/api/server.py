"""Runs the API on an open socket. The supervisor starts it as `python -m app.api.server FD STORE_FOLDER`."""

import gc
import logging
import socket
import sys
from pathlib import Path

import uvicorn

from app.api.application import create_app
from app.api.context import ServiceContext
from app.api.listener import address_of
from app.service.settings import Settings
from worker.logs import configure_logging

log = logging.getLogger("app.api")

SHUTDOWN_LIMIT_S = 5
# Longer than clients and proxies keep an idle connection, so that they never reuse one that is being closed.
KEEP_ALIVE_S = 75


def run_api(settings: Settings, listener: socket.socket, store_folder: Path | None = None) -> None:
    configure_logging("api", settings)
    config = uvicorn.Config(
        create_app(ServiceContext(settings, store_folder, is_stopping=lambda: server.should_exit)),
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_keep_alive=KEEP_ALIVE_S,
        timeout_graceful_shutdown=SHUTDOWN_LIMIT_S,
    )
    server: uvicorn.Server = uvicorn.Server(config)
    gc.freeze()  # Or each full collection walks all that was imported, and every open call waits for it.
    log.info("api ready", extra={"address": address_of(listener)})
    server.run(sockets=[listener])


if __name__ == "__main__":
    run_api(Settings(), socket.socket(fileno=int(sys.argv[1])), Path(sys.argv[2]))

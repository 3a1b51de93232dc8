"""The commands `serve`, `api` and `worker`. They import lazily, to keep the other commands quick."""

import sys
from pathlib import Path
from typing import Annotated

import typer

Host = Annotated[
    str | None, typer.Option(help="The address to listen on; beyond loopback it needs keys.", show_default="127.0.0.1")
]
Port = Annotated[int | None, typer.Option(help="0 takes any free port.", show_default="8000")]


def serve(
    host: Host = None,
    port: Port = None,
    data_dir: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where jobs are kept.", show_default="~/.local/share/thrustarc")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(help="How many jobs run at once.", show_default="one a core, up to 4")
    ] = None,
) -> None:
    """Run the API, workers and an embedded store, until Ctrl-C."""
    if sys.platform == "win32":
        sys.exit("The embedded store has no build for Windows. Use WSL, or docker compose.")
    from app.service.settings import load_settings
    from app.service.supervisor import supervise

    supervise(load_settings(host=host, port=port, data_dir=data_dir, workers=workers))


def api(host: Host = None, port: Port = None) -> None:
    """Run the API alone, on the store that THRUSTARC_REDIS_URL names."""
    from app.api.listener import listen
    from app.api.server import run_api
    from app.service.settings import load_settings

    settings = load_settings(host=host, port=port)
    settings.require_redis_url()
    run_api(settings, listen(settings))


def worker() -> None:
    """Run one worker alone, on the store that THRUSTARC_REDIS_URL names."""
    from app.service.settings import load_settings
    from worker.jobs.celery_worker import run_worker

    settings = load_settings()
    settings.require_redis_url()
    run_worker(settings)

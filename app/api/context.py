"""Holds what the routes share for the life of the process."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from fastapi import Depends, Request

from app.service.settings import Settings
from worker.jobs.wakeups import create_celery
from worker.store.client_store import ClientStore
from worker.store.worker_store import WorkerStore


class ServiceContext:
    """`store_folder` is the embedded store's. `is_stopping` ends the event streams, which would hold up a shutdown."""

    def __init__(self, settings: Settings, store_folder: Path | None, is_stopping: Callable[[], bool]) -> None:
        url = settings.redis_url.get_secret_value()
        self.settings, self.store_folder, self.is_stopping = settings, store_folder, is_stopping
        self.store, self.celery = ClientStore(url), create_celery(url)
        self.find_hazards = WorkerStore(url, settings.lease_s).hazards
        self.open_streams = 0


async def context_of(request: Request) -> ServiceContext:
    return request.app.state.context


Context = Annotated[ServiceContext, Depends(context_of)]

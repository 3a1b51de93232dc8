"""What the routes share for the life of the process."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from celery import Celery
from fastapi import Depends, Request

from app.api.metrics import Metrics
from app.service.settings import Settings
from worker.store.client_store import ClientStore


@dataclass
class ServiceContext:
    settings: Settings
    store: ClientStore
    find_hazards: Callable[[], list[str]]
    celery: Celery
    metrics: Metrics
    is_stopping: Callable[[], bool]
    open_streams: int = 0


async def context_of(request: Request) -> ServiceContext:
    context: ServiceContext = request.app.state.context
    return context


Context = Annotated[ServiceContext, Depends(context_of)]

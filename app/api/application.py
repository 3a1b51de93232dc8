"""Puts the API together."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fastapi import FastAPI

from app.api import checks, jobs, operations, results, submissions
from app.api.access import SameSiteOnly
from app.api.context import ServiceContext
from app.api.methods import HeadAsGet
from app.api.metrics import Metrics, TimeResponses
from app.api.openapi import complete
from app.api.problems import answer_errors_as_problems, documented
from app.service.settings import Settings
from app.web import mount_web
from worker.jobs.reconciler import Reconciler
from worker.jobs.wakeups import create_celery
from worker.store.client_store import ClientStore
from worker.store.worker_store import WorkerStore

COMMON_REFUSALS = documented(
    {
        401: "The service has keys, and this is none of them.",
        422: "A parameter is wrong.",
        503: "The store is away, is full or refuses the service. Try again after `Retry-After`.",
    }
)


class Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        return complete(super().openapi())


@asynccontextmanager
async def lifespan(app: FastAPI) -> AsyncIterator[None]:
    context: ServiceContext = app.state.context
    reconciler = Reconciler(context.settings, context.celery)
    reconciler.start()
    yield
    reconciler.stop()
    await context.store.close()


def create_app(settings: Settings, store_folder: Path | None, is_stopping: Callable[[], bool]) -> FastAPI:
    """`store_folder` is the embedded store's. `is_stopping` ends the event streams, which would hold up a shutdown."""
    app = Application(
        title="thrustarc",
        version=version("thrustarc"),
        summary="Post a transfer, poll the job, download a burn plan that flies.",
        docs_url=None,
        redoc_url=None,
        lifespan=lifespan,
        generate_unique_id_function=lambda route: route.name,
    )
    url, metrics = settings.redis_url.get_secret_value(), Metrics()
    find_hazards = WorkerStore(url, settings.lease_s).hazards
    app.state.context = ServiceContext(
        settings, ClientStore(url), find_hazards, create_celery(url), metrics, is_stopping
    )
    for router in (submissions.router, checks.router, jobs.router, results.router):
        app.include_router(router, responses=COMMON_REFUSALS)
    app.include_router(operations.router)
    mount_web(app)
    answer_errors_as_problems(app, store_folder)
    app.add_middleware(HeadAsGet)
    app.add_middleware(SameSiteOnly, settings=settings)
    app.add_middleware(TimeResponses, metrics=metrics)
    return app

"""Puts the API together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI

from app.api import checks, jobs, operations, results, submissions
from app.api.access import SameSiteOnly
from app.api.context import ServiceContext
from app.api.methods import HeadAsGet
from app.api.metrics import TimeResponses
from app.api.openapi import DescribedApi
from app.api.problems import ERROR_HANDLERS, documented
from app.web import mount_web
from worker.jobs.reconciler import Reconciler

COMMON_REFUSALS = {
    401: "The service has keys, and this is none of them.",
    422: "A parameter is wrong.",
    503: "The store is away, is full or refuses the service. Try again after `Retry-After`.",
}


@asynccontextmanager
async def lifespan(app: FastAPI) -> AsyncIterator[None]:
    context: ServiceContext = app.state.context
    reconciler = Reconciler(context.settings, context.celery)
    reconciler.start()
    yield
    reconciler.stop()
    await context.store.close()


def create_app(context: ServiceContext) -> FastAPI:
    app = DescribedApi(
        title="thrustarc",
        version=version("thrustarc"),
        summary="Post a transfer, poll the job, download a burn plan that flies.",
        docs_url=None,
        redoc_url=None,
        lifespan=lifespan,
        exception_handlers=ERROR_HANDLERS,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.context = context
    for router in (submissions.router, checks.router, jobs.router, results.router):
        app.include_router(router, responses=documented(COMMON_REFUSALS))
    app.include_router(operations.router)
    mount_web(app)
    app.add_middleware(HeadAsGet)
    app.add_middleware(SameSiteOnly, settings=context.settings)
    app.add_middleware(TimeResponses)
    return app

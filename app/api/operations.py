"""Routes that report the service's health, readiness and metrics to whoever runs it."""

from fastapi import APIRouter, Depends, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from pydantic import BaseModel, Field

from app.api.access import owner_of
from app.api.context import Context
from app.api.metrics import RESPONSE_S, Snapshot
from app.api.problems import STORE_RETRY_AFTER_S, documented, retry_later
from worker.store.errors import StoreError

router = APIRouter(tags=["Operations"])


class Readiness(BaseModel):
    status: str
    warnings: list[str] = Field(description="What is unsafe in the store's set-up, each with its remedy.")


@router.get("/healthz")
async def health() -> dict[str, str]:
    """The API process is alive."""
    return {"status": "alive"}


@router.get("/readyz", responses=documented({503: "The store is away or takes no writes, or every worker is away."}))
async def readiness(context: Context) -> Readiness:
    """The store takes writes, and at least one worker answers."""
    await context.store.check_writable()
    census = await context.store.census()
    warnings = await run_in_threadpool(context.find_hazards)
    if not census.workers:
        detail = " ".join(["No worker is running. Jobs are accepted, and wait for one.", *warnings])
        raise retry_later(503, detail, STORE_RETRY_AFTER_S)
    return Readiness(status="ready", warnings=warnings)


@router.get("/metrics", response_class=PlainTextResponse, dependencies=[Depends(owner_of)])
async def metrics(context: Context) -> Response:
    """Return the metrics in Prometheus's text format."""
    try:
        census = await context.store.census()
    except StoreError:
        census = None
    text = generate_latest(Snapshot(census, context.open_streams)) + generate_latest(RESPONSE_S)
    return Response(text, media_type=CONTENT_TYPE_LATEST)

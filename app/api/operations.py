"""Routes for whoever runs the service."""

from fastapi import APIRouter, Depends, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST

from app.api.access import owner_of
from app.api.context import Context
from app.api.problems import STORE_RETRY_AFTER_S, documented, retry_later
from worker.store import StoreError

router = APIRouter(tags=["Operations"])


@router.get("/healthz")
async def health() -> dict[str, str]:
    """The API process is alive."""
    return {"status": "alive"}


@router.get("/readyz", responses=documented({503: "The store or every worker is away."}))
async def readiness(context: Context) -> dict[str, str]:
    """The store and at least one worker answer."""
    if not (await context.store.census()).workers:
        raise retry_later(503, "No worker is running. Jobs are accepted, and wait for one.", STORE_RETRY_AFTER_S)
    return {"status": "ready"}


@router.get("/metrics", response_class=PlainTextResponse, dependencies=[Depends(owner_of)])
async def metrics(context: Context) -> Response:
    """Prometheus text."""
    try:
        census = await context.store.census()
    except StoreError:
        census = None
    return Response(context.metrics.text(census, context.open_streams), media_type=CONTENT_TYPE_LATEST)

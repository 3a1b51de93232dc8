"""Routes that list, show, follow, cancel and remove jobs."""

import logging
from collections.abc import AsyncIterable, AsyncIterator
from contextlib import aclosing, suppress
from typing import Annotated

from fastapi import APIRouter, Depends, Path, Query, Response
from fastapi.sse import EventSourceResponse
from pydantic import BaseModel, Field

from app.api.access import Owner
from app.api.context import Context
from app.api.problems import documented, retry_later
from worker.store.client_store import UnknownJobError
from worker.store.errors import StoreError
from worker.store.record import Job, Status

log = logging.getLogger(__name__)

POLL_AFTER_S = 1
STREAM_RETRY_AFTER_S = 5
NO_SUCH_JOB = documented({404: "There is no such job."})

router = APIRouter(tags=["Jobs"])

JobId = Annotated[str, Path(alias="id")]


class JobPage(BaseModel):
    jobs: list[Job]
    next_cursor: str | None = Field(description="Pass it as `cursor` for the next page; null on the last.")


async def find_job(job_id: JobId, context: Context, owner: Owner) -> Job:
    return await context.store.job(job_id, owner)


FoundJob = Annotated[Job, Depends(find_job)]


@router.get("/v1/jobs")
async def list_jobs(
    context: Context,
    owner: Owner,
    status: Status | None = None,
    limit: Annotated[int, Query(ge=1, le=200)] = 50,
    cursor: Annotated[str | None, Query(pattern=r"^[0-9]{0,18}$", description="A page's `next_cursor`.")] = None,
) -> JobPage:
    """List your jobs, newest first."""
    jobs, next_cursor = await context.store.page(owner, status, cursor, limit)
    return JobPage(jobs=jobs, next_cursor=next_cursor)


@router.get("/v1/jobs/{id}", responses=NO_SUCH_JOB)
async def get_job(job: FoundJob, response: Response) -> Job:
    """Return the job, with `Retry-After` while it is unfinished."""
    if not job.has_ended:
        response.headers["Retry-After"] = str(POLL_AFTER_S)
    return job


@router.get("/v1/jobs/{id}/request", responses=NO_SUCH_JOB)
async def get_request(job: FoundJob, context: Context) -> Response:
    """Return the job's request as it was understood, ready to post again."""
    return Response(await context.store.part(job, "request"), media_type="application/json")


@router.post("/v1/jobs/{id}/cancel", responses=NO_SUCH_JOB)
async def cancel_job(job_id: JobId, context: Context, owner: Owner) -> Job:
    """Stop an unfinished job, which becomes `dismissed`. A job that has ended is returned unchanged."""
    job, was_unfinished = await context.store.cancel(job_id, owner)
    if was_unfinished:
        log.info("job dismissed", extra={"job": job_id})
    return job


@router.delete(
    "/v1/jobs/{id}",
    response_model=Job,
    response_description="The job was unfinished and is now `dismissed`.",
    responses={204: {"description": "The job had finished and is now deleted."}, **NO_SUCH_JOB},
)
async def remove_job(job_id: JobId, context: Context, owner: Owner) -> Job | Response:
    """Stop an unfinished job, or delete a finished one with its result."""
    job = await context.store.remove(job_id, owner)
    log.info("job dismissed" if job else "job deleted", extra={"job": job_id})
    return job or Response(status_code=204)


async def hold_stream_place(_: FoundJob, context: Context) -> AsyncIterator[None]:
    limit = context.settings.max_event_streams
    if context.open_streams >= limit:
        detail = f"All {limit} event streams are in use (THRUSTARC_MAX_EVENT_STREAMS). Poll the job instead."
        raise retry_later(429, detail, STREAM_RETRY_AFTER_S)
    context.open_streams += 1
    try:
        yield
    finally:
        context.open_streams -= 1


@router.get(
    "/v1/jobs/{id}/events",
    response_class=EventSourceResponse,
    dependencies=[Depends(hold_stream_place)],
    responses=NO_SUCH_JOB | documented({429: "Too many streams are open."}),
)
async def follow_job(job: FoundJob, context: Context, owner: Owner) -> AsyncIterable[Job]:
    """Stream the job as server-sent events, now and at each change. If the stream ends before the job, reopen it."""
    yield job
    if job.has_ended:
        return
    # The status line has been sent, so a fault can only end the stream.
    with suppress(StoreError, UnknownJobError):
        async with aclosing(context.store.follow(job.id, owner)) as states:
            async for latest in states:
                if latest != job:
                    yield (job := latest)
                if job.has_ended or context.is_stopping():
                    return

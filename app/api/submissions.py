"""Routes that take a request and queue it."""

import logging
from dataclasses import dataclass
from email.message import Message
from typing import Annotated, Any

from fastapi import APIRouter, BackgroundTasks, Depends, Header, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.api.access import ANONYMOUS, Owner
from app.api.context import Context
from app.api.problems import documented, retry_later
from app.service.settings import Settings
from solver.errors import FieldError, RequestError
from solver.request.decoding import read_json
from solver.request.resolution import resolve
from solver.request.schema import Request as TransferRequest
from solver.request.schema import parse_any_request
from solver.request.screening import screen
from worker.jobs.kinds import KINDS
from worker.jobs.wakeups import wake_workers_if_possible
from worker.store.client_store import RefusedError, Submission
from worker.store.record import Job, Kind

log = logging.getLogger(__name__)

QUEUE_RETRY_AFTER_S = 30
REFUSALS = {
    413: "The body is too large.",
    422: "The request is malformed, past a limit or provably impossible.",
    429: "The queue is full, or this client submits too often.",
}

router = APIRouter(tags=["Jobs"], responses=documented(REFUSALS))


async def read_body(http: Request, max_bytes: int) -> bytes:
    """Return the body, or refuse one that is too large. Starlette's own limit answers in plain text, with no remedy."""
    too_large = f"The body is larger than {max_bytes} bytes (THRUSTARC_MAX_BODY_BYTES). Post the request alone."
    if int(http.headers.get("content-length", 0)) > max_bytes:
        raise HTTPException(413, too_large)
    body = bytearray()
    async for chunk in http.stream():
        body += chunk
        if len(body) > max_bytes:
            raise HTTPException(413, too_large)
    return bytes(body)


def decoded(body: bytes, content_type: str, settings: Settings) -> object:
    """Decode the body as JSON whatever its type claims, since `curl -d` calls everything a form."""
    header = Message()
    header["content-type"] = content_type
    return read_json(body, header.get_content_charset(), settings.max_nesting)


def understand(kind: Kind, body: bytes, content_type: str, settings: Settings) -> TransferRequest:
    request = KINDS[kind].parse_request(decoded(body, content_type, settings))
    screen(resolve(request), settings.max_revolutions)
    return request


def explain(refusal: RefusedError, settings: Settings) -> Exception:
    if refusal.reason == "conflict":
        return RequestError(FieldError("Idempotency-Key", "This key was used for another request. Choose a new key."))
    if refusal.reason == "queue_full":
        detail = f"The queue is full at {settings.max_queued_jobs} jobs (THRUSTARC_MAX_QUEUED_JOBS). Try again later."
        return retry_later(429, detail, QUEUE_RETRY_AFTER_S)
    limit = f"{settings.max_submissions_per_minute} jobs a minute (THRUSTARC_MAX_SUBMISSIONS_PER_MINUTE)"
    return retry_later(429, f"One client may submit {limit}. Try again within a minute.", refusal.wait_s)


@dataclass
class Submitter:
    """Queues the job of one POST. FastAPI fills in the fields."""

    http: Request
    response: Response
    background: BackgroundTasks
    context: Context
    owner: Owner
    idempotency_key: Annotated[
        str | None, Header(max_length=255, description="A repeated POST with this key returns the first one's job.")
    ] = None

    async def submit(self, kind: Kind) -> Job:
        http, settings = self.http, self.context.settings
        body = await read_body(http, settings.max_body_bytes)
        request = await run_in_threadpool(understand, kind, body, http.headers.get("content-type", ""), settings)
        client = http.client.host if self.owner == ANONYMOUS and http.client else self.owner
        request_json = request.model_dump_json(exclude_none=True)
        submission = Submission(kind, request.name, request_json, self.owner, client, self.idempotency_key)
        limits = settings.max_queued_jobs, settings.max_submissions_per_minute
        try:
            job, is_new = await self.context.store.submit(submission, *limits)
        except RefusedError as refusal:
            raise explain(refusal, settings) from None
        if is_new:
            log.info("job accepted", extra={"job": job.id, "kind": kind})
            # After the answer: the record is the promise, and a broker that hangs must not hold it up.
            self.background.add_task(wake_workers_if_possible, self.context.celery, 1)
        self.response.headers["Location"] = f"/v1/jobs/{job.id}"
        return job


@router.post("/v1/jobs", status_code=201)
async def submit_transfer(submitter: Annotated[Submitter, Depends()]) -> Job:
    """Queue a transfer. Follow `Location` until the job is `successful`, then fetch its results."""
    return await submitter.submit("transfer")


@router.post("/v1/trades", status_code=201)
async def submit_trade(submitter: Annotated[Submitter, Depends()]) -> Job:
    """Queue a job whose result is the curve of propellant against duration."""
    return await submitter.submit("trade")


@router.post("/v1/requests")
async def read_request(http: Request, context: Context, _: Owner) -> dict[str, Any]:
    """Convert a request from any accepted form to its plain form. Nothing is queued, and its physics is not judged."""
    body, content_type = await read_body(http, context.settings.max_body_bytes), http.headers.get("content-type", "")
    request = await run_in_threadpool(lambda: parse_any_request(decoded(body, content_type, context.settings)))
    return request.model_dump(mode="json", exclude_unset=True)

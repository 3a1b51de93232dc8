"""The store as the API uses it: submit, read, follow, cancel and remove jobs. An owner sees only its own."""

import hashlib
import json
import secrets
from collections.abc import AsyncGenerator
from contextlib import suppress
from functools import cache
from typing import Any, Literal, NamedTuple

from redis.asyncio import Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import NoPermissionError

from worker.store.connection import connection_options
from worker.store.errors import REPLICA_ERRORS, store_errors
from worker.store.record import Census, Job, Kind, Status
from worker.store.scripts import script_source

# Changes are pushed. Reading again this often notices a frozen store, which pushes nothing.
FOLLOW_READ_INTERVAL_S = 1.0
MAX_CONNECTIONS = 10_000


class UnknownJobError(LookupError):
    """The job never existed, was deleted, or belongs to another owner."""


class MissingPartError(UnknownJobError):
    """The job's record was found, but its request or result is gone."""


class RefusedError(Exception):
    """The store did not take the job."""

    def __init__(self, reason: Literal["conflict", "queue_full", "too_often"], wait_s: int = 0) -> None:
        super().__init__(reason)
        self.reason = reason
        self.wait_s = wait_s


class Submission(NamedTuple):
    """A job to queue. `client` is whose submissions are counted against the rate limit."""

    kind: Kind
    name: str | None
    request_json: str
    owner: str
    client: str
    idempotency_key: str | None = None


class ClientStore:
    def __init__(self, url: str) -> None:
        # Nothing else is retried: a DELETE sent twice would dismiss a job and then erase it.
        retry = Retry(NoBackoff(), 1, REPLICA_ERRORS)
        self._redis = Redis(**connection_options(url), retry=retry, max_connections=MAX_CONNECTIONS)
        self._script = cache(lambda name: self._redis.register_script(script_source(name)))

    async def close(self) -> None:
        await self._redis.aclose()

    async def submit(self, submission: Submission, max_queued: int, max_per_minute: int) -> tuple[Job, bool]:
        """Queue a job. Return it and whether it is new, since a known idempotency key gives its earlier job."""
        kind, name, request_json, owner, client, key = submission
        key_digest = hashlib.sha256(key.encode()).hexdigest() if key else ""
        new_job = secrets.token_hex(16), owner, client, kind, json.dumps(name), request_json, key_digest
        outcome, *rest = await self._run("client/submit", *new_job, max_queued, max_per_minute)
        if outcome not in (b"created", b"repeated"):
            raise RefusedError(outcome.decode(), *rest)
        return Job.from_stored(rest[0]), outcome == b"created"

    async def job(self, job_id: str, owner: str) -> Job:
        return Job.from_stored(await self._run_on_job("client/read", job_id, owner))

    async def page(
        self, owner: str, status: Status | None, cursor: str | None, limit: int
    ) -> tuple[list[Job], str | None]:
        """Return a page of jobs, newest first, and the cursor of the next page if there is one."""
        records, next_cursor = await self._run("client/list", owner, status or "all", cursor or "inf", limit)
        return [Job.from_stored(record) for record in records], next_cursor.decode() or None

    async def part(self, job: Job, part: Literal["request", "result"]) -> bytes:
        """Return the job's request as JSON, or its result as gzipped JSON."""
        if (content := await self._run("client/part", job.id, part)) is None:
            raise MissingPartError
        return content

    async def cancel(self, job_id: str, owner: str) -> tuple[Job, bool]:
        """Dismiss the job if it is unfinished. Return it, and whether this call dismissed it."""
        was_unfinished, record = await self._run_on_job("client/cancel", job_id, owner)
        return Job.from_stored(record), bool(was_unfinished)

    async def remove(self, job_id: str, owner: str) -> Job | None:
        """Dismiss an unfinished job and return it, or erase a finished one."""
        reply = await self._run_on_job("client/remove", job_id, owner)
        return Job.from_stored(reply[1]) if reply[0] == b"dismissed" else None

    async def follow(self, job_id: str, owner: str) -> AsyncGenerator[Job, None]:
        """Yield the job now, at each change and at least every second, for as long as the caller reads."""
        with store_errors():
            async with self._redis.pubsub() as changes:
                await changes.subscribe(f"thrustarc:changed:{job_id}")
                while True:
                    # The first message confirms the subscription, so no change falls between it and the first read.
                    with suppress(NoPermissionError):  # With no right to the channel, only the timeout is left.
                        await changes.get_message(timeout=FOLLOW_READ_INTERVAL_S)
                    yield await self.job(job_id, owner)

    async def census(self) -> Census:
        return Census.from_reply(await self._run("census"))

    async def check_writable(self) -> None:
        """Raise `StoreError` if the store takes no writes, for any reason but its memory limit."""
        await self._run("client/check_writable")

    async def _run_on_job(self, script: str, job_id: str, owner: str) -> Any:
        if reply := await self._run(script, job_id, owner):
            return reply
        raise UnknownJobError

    async def _run(self, script: str, *arguments: str | int) -> Any:
        with store_errors():
            return await self._script(script)(args=arguments)

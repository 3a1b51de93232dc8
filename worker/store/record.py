"""What the store knows, as clients see it: the record of one job, and the census of all."""

import json
from datetime import UTC, datetime
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, Field

from solver.errors import FailureCode
from solver.progress import Progress
from solver.result.schema import Summary

Kind = Literal["transfer", "trade"]
Ending = Literal["successful", "failed", "dismissed"]
Status = Literal["accepted", "running", Ending]


class JobError(BaseModel):
    """Why a job failed."""

    code: Literal[FailureCode, "worker_lost", "internal"]
    detail: str = Field(description="What to change.")


class Job(BaseModel):
    """One request on its way to a result."""

    id: str
    kind: Kind
    status: Status
    name: str | None
    created: datetime
    started: datetime | None
    finished: datetime | None
    attempts: int = Field(description="How often a worker has started it.")
    progress: Progress | None = Field(description="Null while it waits in the queue.")
    summary: Summary | None = Field(description="Of a successful transfer.")
    error: JobError | None

    @property
    def has_ended(self) -> bool:
        return self.status not in ("accepted", "running")

    @classmethod
    def from_stored(cls, record_json: bytes) -> "Job":
        """Read a record as the scripts return it: a list of names and values in turn."""
        names_and_values = json.loads(record_json)
        stored = dict(zip(names_and_values[::2], names_and_values[1::2], strict=True))
        fields: dict[str, object] = {name: stored[name] for name in ("id", "kind", "status", "attempts")}
        for name in ("created", "started", "finished"):
            time_ms = stored.get(f"{name}_ms")
            fields[name] = time_ms and datetime.fromtimestamp(int(time_ms) / 1000, UTC)
        for name in ("name", "progress", "summary", "error"):
            fields[name] = json.loads(stored.get(name, "null"))
        return cls.model_validate(fields)


class Census(NamedTuple):
    """How many jobs there are now, who works on them, and how often each event has happened."""

    queued: int
    running: int
    ended: int
    workers: list[str]
    counts: dict[str, int]

    @classmethod
    def from_reply(cls, reply: list[Any]) -> "Census":
        queued, running, ended, workers, counts = reply
        named_counts = {name.decode(): int(count) for name, count in zip(counts[::2], counts[1::2], strict=True)}
        return cls(queued, running, ended, [name.decode() for name in workers], named_counts)

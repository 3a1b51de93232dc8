"""What both sides of the store share: its scripts, its timeouts and its failures.

The record in Redis is the truth about a job, and each change to it is one atomic script in `lua/`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import redis

# A frozen server accepts connections and never answers, so every call needs a deadline.
TIMEOUT_S = 3.0
SOCKET_OPTIONS: dict[str, Any] = {
    "socket_timeout": TIMEOUT_S,
    "socket_connect_timeout": TIMEOUT_S,
    "socket_keepalive": True,
}


class StoreError(RuntimeError):
    """The store did not do as asked. The message is fit to show to a client."""


class StoreFullError(StoreError):
    """The store is at its memory limit."""


class NewerFormatError(StoreError):
    """A later version wrote the stored data."""


@contextmanager
def store_errors() -> Iterator[None]:
    """Turn the client library's errors into StoreError."""
    try:
        yield
    except redis.OutOfMemoryError as error:
        raise StoreFullError("The job store is full. Delete finished jobs, or give the store more memory.") from error
    except redis.AuthenticationError as error:
        raise StoreError("The job store refuses the password in THRUSTARC_REDIS_URL.") from error
    except (redis.RedisError, OSError) as error:
        if str(error).startswith("NEWERFORMAT"):
            raise NewerFormatError("A newer version of thrustarc wrote the stored jobs. Upgrade this one.") from error
        raise StoreError("The job store does not answer. Try again in a few seconds.") from error


@cache
def script_source(name: str) -> str:
    """The named script, with the prelude after its first line, which must stay first to declare its flags."""
    folder = files("worker") / "lua"
    flags, body = (folder / f"{name}.lua").read_text().split("\n", 1)
    return "\n".join([flags, (folder / "prelude.lua").read_text(), body])


@dataclass(frozen=True)
class Census:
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

"""The failures of the store, each with a message that says what to change and is fit to show to a client."""

from collections.abc import Iterator
from contextlib import contextmanager

import redis
from redis.exceptions import MasterDownError, NoPermissionError

RIGHTS_ADVICE = "Give it the ACL line in docs/deployment.md."
# A replica answers with these before it runs anything, so the call is safe to repeat. A new connection then follows the
# store's address to the new primary.
REPLICA_ERRORS = (redis.ReadOnlyError, MasterDownError)


class StoreError(RuntimeError):
    """The store did not do as asked."""


class StoreFullError(StoreError):
    """The store is at its memory limit."""


class NewerFormatError(StoreError):
    """A later version wrote the stored data."""


@contextmanager
def store_errors() -> Iterator[None]:
    """Turn the client library's errors into StoreError."""
    try:
        yield
    except (redis.RedisError, OSError) as error:
        raise explain(error) from error


def explain(error: Exception) -> StoreError:
    """Return the error to show. The server's own words may name its user or address, so they are left to the log."""
    code, _, argument = str(error).partition(" ")
    match error:
        case redis.OutOfMemoryError():
            return StoreFullError("The job store is full. Delete finished jobs, or give the store more memory.")
        case redis.AuthenticationError():
            return StoreError("The job store refuses the password in THRUSTARC_REDIS_URL.")
        case NoPermissionError():
            return StoreError(f"The job store's user lacks a right; the log says which. {RIGHTS_ADVICE}")
        case redis.ResponseError() if code == "NORIGHT":
            return StoreError(f"The job store's user may not run {argument} on thrustarc:*. {RIGHTS_ADVICE}")
        case redis.ResponseError() if code == "NEWERFORMAT":
            return NewerFormatError("A newer version of thrustarc wrote the stored jobs. Upgrade this one.")
        case redis.ResponseError() if code == "MISCONF":
            return StoreError("The job store cannot write to its disk, which may be full. Make room on it.")
        case redis.ResponseError() if isinstance(error, REPLICA_ERRORS):
            return StoreError("The job store is a read-only replica. THRUSTARC_REDIS_URL must lead to the primary.")
        case redis.ResponseError():
            return StoreError("The job store refuses the service's commands. The service's log has its reason.")
        case _ if "CERTIFICATE_VERIFY_FAILED" in argument:
            remedy = "use the host name that it was issued for, and name a private CA with ssl_ca_certs"
            return StoreError(f"The job store's certificate is not trusted. In THRUSTARC_REDIS_URL, {remedy}.")
        case _:
            remedy = "Try again in a few seconds. If this lasts, check its log and its disk."
            return StoreError(f"The job store does not answer. {remedy}")

"""The ways in which a request ends without a plan."""

from dataclasses import dataclass
from typing import Literal

FailureCode = Literal["target_unreachable", "not_converged", "verification_failed", "time_limit"]
# A job can also end for a reason that the search does not know of.
EndingCode = Literal[FailureCode, "worker_lost", "internal", "dismissed"]


@dataclass(frozen=True)
class FieldError:
    """One fault of a request: the dotted name of the field, and a sentence with the remedy."""

    field: str
    detail: str


class RequestError(ValueError):
    """The request is malformed, past a limit or provably impossible. `errors` holds each `field` and `detail`."""

    def __init__(self, *errors: FieldError) -> None:
        super().__init__(*errors)  # Pickle builds an exception again from these arguments.
        self.errors = errors

    def __str__(self) -> str:
        return " ".join(f"{error.field}: {error.detail}" for error in self.errors)


class SolveError(RuntimeError):
    """No plan that flies was found. `code` is the job's, and `detail` says what to change."""

    def __init__(self, code: EndingCode, detail: str) -> None:
        super().__init__(code, detail)
        self.code = code
        self.detail = detail

    def __str__(self) -> str:
        return self.detail

"""The ways in which a request ends without a plan."""

from dataclasses import dataclass
from typing import Literal

FailureCode = Literal["target_unreachable", "not_converged", "verification_failed", "time_limit"]


@dataclass(frozen=True)
class FieldError:
    """One fault of a request: the dotted name of the field, and a sentence with the remedy."""

    field: str
    detail: str


class RequestError(ValueError):
    """The request is malformed, past a limit or provably impossible."""

    def __init__(self, *errors: FieldError) -> None:
        super().__init__(" ".join(f"{error.field}: {error.detail}" for error in errors))
        self.errors = errors


class SolveError(RuntimeError):
    """The solver found no plan that flies. `detail` says what to change."""

    def __init__(self, code: FailureCode, detail: str) -> None:
        super().__init__(detail)
        self.code = code
        self.detail = detail

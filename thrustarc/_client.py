"""Calls the service's routes, waiting out a restart and turning each refusal into an exception."""

import os
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import httpx
from httpx import codes

from solver.errors import FieldError, RequestError, SolveError
from solver.request.schema import Request, TradeRequest
from solver.request.validation import refusal

KEY_VARIABLE = "THRUSTARC_API_KEY"
# How long a service that has answered may be away or busy, as in a restart, before the call gives up.
PATIENCE_S = 120.0
_RETRY_PAUSE_S = 1.0
_TIMEOUT_S = 30.0
_CANCEL_TIMEOUT_S = 3.0  # Whoever pressed Ctrl-C is waiting.
_LAST_PORT = 65535
_TRANSIENT = (codes.TOO_MANY_REQUESTS, codes.BAD_GATEWAY, codes.SERVICE_UNAVAILABLE, codes.GATEWAY_TIMEOUT)


@dataclass
class Submission:
    request: Request
    job_id: str | None = None
    # With this key, posting again finds the same job.
    key: str = field(default_factory=lambda: str(uuid.uuid4()))


class Client:
    """A connection to a service. Its calls raise `ConnectionError` if that cannot be reached or refuses the caller."""

    def __init__(self, server: str, warn: Callable[[str], None]) -> None:
        url = _service_url(server)
        self.address = str(url.copy_with(userinfo=b"")).rstrip("/")
        self._http = httpx.Client(base_url=url, headers=_authorization(), timeout=_TIMEOUT_S)
        self._warn, self._has_answered = warn, False

    def close(self) -> None:
        self._http.close()

    def submit(self, submission: Submission, waits_for_room: bool) -> bool:
        """Post the submission and set its `job_id`. Return False if there is no room and that is not waited for."""
        accepted = () if waits_for_room else (codes.TOO_MANY_REQUESTS,)
        response = self._call(self._posting(submission), *accepted)
        if response.is_success:
            submission.job_id = self._job(response)["id"]
        return response.is_success

    def job(self, submission: Submission) -> dict[str, Any]:
        return self._job(self._get(f"v1/jobs/{submission.job_id}"))

    def result(self, submission: Submission) -> bytes:
        return self._get(f"v1/jobs/{submission.job_id}/results").content

    def cancel(self, submission: Submission) -> bool:
        """Try once to stop the job, without deleting it. Return whether the service says that it does not run."""
        self._http.timeout = httpx.Timeout(_CANCEL_TIMEOUT_S)
        try:
            job_id = submission.job_id
            if job_id is None:  # A POST that was interrupted may have made the job all the same.
                posted = self._http.send(self._posting(submission))
                if posted.is_client_error:
                    return True
                job_id = self._job(posted)["id"]
            response = self._http.post(f"v1/jobs/{job_id}/cancel")
            if response.status_code == codes.NOT_FOUND:
                response = self._delete_if_unfinished(job_id)
        except (httpx.HTTPError, ConnectionError):
            return False
        return response.is_success or response.status_code == codes.NOT_FOUND

    def _delete_if_unfinished(self, job_id: str) -> httpx.Response:
        """Stop a job on a service with no route to cancel. A job that ends between the two calls is deleted."""
        response = self._http.get(f"v1/jobs/{job_id}")
        is_unfinished = response.is_success and self._job(response)["status"] in ("accepted", "running")
        return self._http.delete(f"v1/jobs/{job_id}") if is_unfinished else response

    def _posting(self, submission: Submission) -> httpx.Request:
        return self._http.build_request(
            "POST",
            "v1/trades" if isinstance(submission.request, TradeRequest) else "v1/jobs",
            content=submission.request.model_dump_json(exclude_none=True),
            headers={"Content-Type": "application/json", "Idempotency-Key": submission.key},
        )

    def _get(self, job_route: str) -> httpx.Response:
        response = self._call(self._http.build_request("GET", job_route), codes.NOT_FOUND)
        if not response.is_success:
            raise SolveError("dismissed", "The job was deleted on the service.")
        return response

    def _call(self, request: httpx.Request, *accepted: int) -> httpx.Response:
        """Send the request until the answer is a success, or has one of the `accepted` statuses."""
        deadline_s, has_warned = time.monotonic() + PATIENCE_S, False
        while isinstance(answer := self._try(request, accepted), str):
            if time.monotonic() > deadline_s:
                raise ConnectionError(f"{answer} Gave up after {PATIENCE_S:g} s; no job is cancelled.")
            if not has_warned:
                self._warn(f"{answer} Trying again for up to {PATIENCE_S:g} s.")
                has_warned = True
            time.sleep(_RETRY_PAUSE_S)
        return answer

    def _try(self, request: httpx.Request, accepted: tuple[int, ...]) -> httpx.Response | str:
        """Send the request once, and return the answer or a sentence on a fault that may pass."""
        try:
            response = self._http.send(request)
        except httpx.HTTPError as error:
            trouble = f"{self.address} does not answer ({error or type(error).__name__})."
            if not self._has_answered:  # Far more often a wrong address than an outage.
                raise ConnectionError(f"{trouble} Check the address, and that the service runs.") from None
            return trouble
        self._has_answered = True
        if response.is_success or response.status_code in accepted:
            return response
        if response.status_code in _TRANSIENT:
            return str(self._refusal(response))
        raise self._refusal(response)

    def _job(self, response: httpx.Response) -> dict[str, Any]:
        job = _json_object(response)
        if not {"id", "status"} <= job.keys():
            raise self._not_thrustarc(response)
        return job

    def _refusal(self, response: httpx.Response) -> Exception:
        problem = _json_object(response)
        if not {"detail", "errors"} <= problem.keys():
            return self._not_thrustarc(response)
        if response.status_code == codes.UNPROCESSABLE_ENTITY:
            return RequestError(*(FieldError(error["field"], error["detail"]) for error in problem["errors"]))
        if response.status_code == codes.UNAUTHORIZED:
            return ConnectionError(f"The service needs a key that it knows. Put yours in {KEY_VARIABLE}.")
        return ConnectionError(f"The service answered {response.status_code}: {problem['detail']}")

    def _not_thrustarc(self, response: httpx.Response) -> ConnectionError:
        answered = f"{self.address} answered {response.status_code} {response.reason_phrase}"
        return ConnectionError(f"{answered}, but not as a thrustarc service does. Check the address.")


def _service_url(server: str) -> httpx.URL:
    text = str(server).strip()
    try:
        url = httpx.URL(text if "://" in text else f"http://{text}")
    except httpx.InvalidURL:
        url = httpx.URL()
    if url.scheme not in ("http", "https") or not url.host or (url.port or 0) > _LAST_PORT:
        raise refusal("server", "It is no address. Give one such as http://127.0.0.1:8000.")
    return url


def _authorization() -> dict[str, str]:
    key = os.environ.get(KEY_VARIABLE, "").strip()
    if not (key.isascii() and key.isprintable()):
        raise refusal(KEY_VARIABLE, "It holds a character that no key has. Copy the key again.")
    return {"Authorization": f"Bearer {key}"} if key else {}


def _json_object(response: httpx.Response) -> dict[str, Any]:
    try:
        body = response.json()
    except ValueError:
        return {}
    return body if isinstance(body, dict) else {}

"""Solving on a service: submit, follow and download."""

import os
import time
import uuid
from typing import Any

import httpx

from app.terminal.failure import BAD_REQUEST, CommandError, tell
from solver.errors import FieldError, RequestError, SolveError
from solver.progress import Progress, Report
from solver.request.schema import Request, TradeRequest

KEY_VARIABLE = "THRUSTARC_API_KEY"
# How long a service that has taken the job may be away or busy, as in a restart, before the command gives up.
PATIENCE_S = 120.0
_TIMEOUT_S = 30.0
_CANCEL_TIMEOUT_S = 3.0
_FIRST_POLL_S, _LAST_POLL_S = 0.05, 1.0
_TRANSIENT = (429, 502, 503, 504)
_QUEUED = Progress(stage="waiting for a worker", fraction=0)


def solve_on(server: str, request: Request, report: Report) -> bytes:
    """The JSON of the solution, or of the trade if the request is one. Ctrl-C stops the job too."""
    with _connect(server) as http:
        job = _RemoteJob(http, request)
        try:
            job.submit()
            job.follow(report)
        except KeyboardInterrupt:
            job.cancel()
            raise
        return job.result()


def _connect(server: str) -> httpx.Client:
    key = os.environ.get(KEY_VARIABLE, "").strip()
    if not (key.isascii() and key.isprintable()):
        raise CommandError(f"{KEY_VARIABLE} holds a character that no key has. Copy the key again.", BAD_REQUEST)
    try:
        url = httpx.URL(server.strip() if "://" in server else f"http://{server.strip()}")
    except httpx.InvalidURL:
        url = httpx.URL()
    if url.scheme not in ("http", "https") or not url.host or (url.port or 0) > 65535:
        raise CommandError("--server is no address. Give one such as http://127.0.0.1:8000.", BAD_REQUEST)
    return httpx.Client(base_url=url, headers={"Authorization": f"Bearer {key}"} if key else {}, timeout=_TIMEOUT_S)


class _RemoteJob:
    def __init__(self, http: httpx.Client, request: Request) -> None:
        self._http = http
        self._address = str(http.base_url.copy_with(userinfo=b"")).rstrip("/")
        self._id = ""
        self._submission: dict[str, Any] = {
            "url": "v1/trades" if isinstance(request, TradeRequest) else "v1/jobs",
            "content": request.model_dump_json(exclude_none=True),
            # With this key, posting again finds the same job.
            "headers": {"Content-Type": "application/json", "Idempotency-Key": str(uuid.uuid4())},
        }

    def submit(self) -> None:
        self._id = self._job(self._call("POST", **self._submission))["id"]
        tell(f"The job is at {self._address}/#/jobs/{self._id}")

    def follow(self, report: Report) -> None:
        pause_s = _FIRST_POLL_S
        while (job := self._job(self._call("GET", f"v1/jobs/{self._id}")))["status"] in ("accepted", "running"):
            report(Progress.model_validate(job["progress"]) if job["progress"] else _QUEUED)
            time.sleep(pause_s)
            pause_s = min(1.2 * pause_s, _LAST_POLL_S)
        if job["status"] == "failed":
            raise SolveError(job["error"]["code"], job["error"]["detail"])
        if job["status"] == "dismissed":
            raise CommandError("The job was cancelled on the service.")

    def result(self) -> bytes:
        return self._call("GET", f"v1/jobs/{self._id}/results").content

    def cancel(self) -> None:
        self._http.timeout = httpx.Timeout(_CANCEL_TIMEOUT_S)
        try:
            # A POST that was interrupted may have made the job all the same.
            job_id = self._id or self._job(self._http.post(**self._submission))["id"]
            self._http.delete(f"v1/jobs/{job_id}").raise_for_status()
        except (httpx.HTTPError, CommandError):
            tell(f"The service did not confirm the cancellation, so the job may still run. See {self._address}/")

    def _call(self, method: str, url: str, **options: Any) -> httpx.Response:
        deadline_s, has_warned = time.monotonic() + PATIENCE_S, False
        while True:
            try:
                response = self._http.request(method, url, **options)
            except httpx.HTTPError as error:
                trouble = f"{self._address} does not answer ({error or type(error).__name__})."
                if not self._id:  # Far more often a wrong address than an outage.
                    raise CommandError(f"{trouble} Check --server, and that the service runs.") from None
            else:
                if response.is_success:
                    return response
                if response.status_code not in _TRANSIENT:
                    raise self._refusal(response)
                trouble = str(self._refusal(response))
            if time.monotonic() > deadline_s:
                raise CommandError(f"{trouble} Gave up after {PATIENCE_S:g} s; the job is not cancelled.")
            if not has_warned:
                tell(f"{trouble} Trying again for up to {PATIENCE_S:g} s.")
                has_warned = True
            time.sleep(_LAST_POLL_S)

    def _job(self, response: httpx.Response) -> dict[str, Any]:
        job = _json_object(response)
        if not {"id", "status"} <= job.keys():
            raise self._not_thrustarc(response)
        return job

    def _refusal(self, response: httpx.Response) -> Exception:
        problem = _json_object(response)
        if not {"detail", "errors"} <= problem.keys():
            return self._not_thrustarc(response)
        if response.status_code == 422:
            return RequestError(*(FieldError(error["field"], error["detail"]) for error in problem["errors"]))
        if response.status_code == 401:
            return CommandError(f"The service needs a key that it knows. Put yours in {KEY_VARIABLE}.")
        return CommandError(f"The service answered {response.status_code}: {problem['detail']}")

    def _not_thrustarc(self, response: httpx.Response) -> CommandError:
        status = f"{response.status_code} {response.reason_phrase}"
        return CommandError(f"{self._address} answered {status}, but not as a thrustarc service does. Check --server.")


def _json_object(response: httpx.Response) -> dict[str, Any]:
    try:
        body = response.json()
    except ValueError:
        return {}
    return body if isinstance(body, dict) else {}

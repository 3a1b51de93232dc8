"""Solves on a service, by submitting jobs, following them and downloading their results."""

import time
from contextlib import closing

from solver.errors import RequestError, SolveError
from solver.progress import Progress
from solver.request.schema import Request
from thrustarc._client import Client, Submission
from thrustarc._local import Outcome
from thrustarc._progress import Tally

# Polls thin out, so that a short job is seen to end at once and a long one costs the service little.
_FIRST_POLL_S, _LAST_POLL_S, _POLL_GROWTH = 0.05, 1.0, 1.2
# Enough to keep a large service busy, and few enough to be dismissed in a second or two.
_MOST_UNFINISHED = 256
_QUEUED = Progress(stage="waiting for a worker", fraction=0)


def solve_on(server: str, requests: dict[int, Request], tally: Tally) -> dict[int, Outcome]:
    """Return the outcomes under their requests' numbers. Ctrl-C dismisses the unfinished jobs."""
    with closing(Client(server, tally.display.say)) as client:
        jobs = _Jobs(client, requests, tally)
        try:
            return jobs.run()
        except (KeyboardInterrupt, SystemExit) as interrupt:
            if not jobs.cancel():
                warning = "The service did not confirm the cancellation, so a job may still run."
                interrupt.add_note(f"{warning} See {client.address}/")
            raise


class _Jobs:
    def __init__(self, client: Client, requests: dict[int, Request], tally: Tally) -> None:
        self._client, self._tally = client, tally
        self._waiting = list(reversed(requests.items()))
        self._unfinished: dict[int, Submission] = {}
        self._outcomes: dict[int, Outcome] = {}

    def run(self) -> dict[int, Outcome]:
        pause_s = _FIRST_POLL_S
        while self._waiting or self._unfinished:
            while self._waiting and len(self._unfinished) < _MOST_UNFINISHED and self._submit_next():
                pass
            time.sleep(pause_s)
            finished_before = len(self._outcomes)
            self._poll()
            has_news = len(self._outcomes) > finished_before
            pause_s = _FIRST_POLL_S if has_news else min(_POLL_GROWTH * pause_s, _LAST_POLL_S)
        return self._outcomes

    def cancel(self) -> bool:
        """Stop the unfinished jobs, and return whether the service has confirmed that none is left."""
        # The last goes first, or a worker that is freed would start on the next.
        return all(map(self._client.cancel, reversed(self._unfinished.values())))

    def _submit_next(self) -> bool:
        """Submit the next request. Return False if the queue is full, and has jobs of this call to finish first."""
        number, request = self._waiting[-1]
        submission = self._unfinished[number] = Submission(request)
        try:
            if not self._client.submit(submission, waits_for_room=len(self._unfinished) == 1):
                del self._unfinished[number]
                return False
        except RequestError as refused:
            self._finish(number, refused)
        if submission.job_id is not None and self._tally.count == 1:
            self._tally.display.say(f"The job is at {self._client.address}/#/jobs/{submission.job_id}")
        self._waiting.pop()
        return True

    def _poll(self) -> None:
        for number, submission in list(self._unfinished.items()):
            try:
                if self._follow(number, submission) == "accepted":
                    return  # The queue is served in order, so the later jobs wait too.
            except SolveError as failure:
                self._finish(number, failure)

    def _follow(self, number: int, submission: Submission) -> str:
        """Poll the job and return its status. Raises `SolveError` if it has ended without a result."""
        job = self._client.job(submission)
        if job["status"] == "failed":
            raise SolveError(job["error"]["code"], job["error"]["detail"])
        if job["status"] == "dismissed":
            raise SolveError("dismissed", "The job was cancelled on the service.")
        if job["status"] == "successful":
            self._finish(number, self._client.result(submission))
        else:
            self._tally.advance(number, Progress.model_validate(job["progress"]) if job["progress"] else _QUEUED)
        return str(job["status"])

    def _finish(self, number: int, outcome: Outcome) -> None:
        del self._unfinished[number]
        self._outcomes[number] = outcome
        self._tally.finish(number, outcome)

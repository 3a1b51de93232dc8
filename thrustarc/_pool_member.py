"""One process of `solve_many`: `python -m thrustarc._pool_member`.

It reads pickled requests from standard input, and writes the progress and then the outcome of each to standard output.
"""

import os
import pickle
import queue
import sys
import threading
import traceback

from solver.errors import RequestError, SolveError
from solver.progress import Report
from solver.request.schema import Request
from thrustarc._local import Outcome, solve_here


def outcome_of(request: Request, report: Report) -> Outcome:
    try:
        return solve_here(request, report)
    except (RequestError, SolveError) as failure:
        if failure.__cause__ is not None:  # Pickle keeps an exception's notes, but not its cause.
            failure.add_note("".join(traceback.format_exception(failure.__cause__)))
        return failure


def read_until_closed(requests: queue.SimpleQueue[Request]) -> None:
    """Queue each request, and exit when the pipe closes, which it does however the caller ends, even by a kill."""
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def main() -> None:
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # What IPOPT may print must not land among the answers.

    def send(message: object) -> None:
        pickle.dump(message, answers)
        answers.flush()

    requests = queue.SimpleQueue[Request]()
    threading.Thread(target=read_until_closed, args=[requests], daemon=True).start()
    while True:
        send(outcome_of(requests.get(), send))


if __name__ == "__main__":
    main()

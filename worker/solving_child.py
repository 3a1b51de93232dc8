"""The only part of the service that loads CasADi: `python -m worker.solving_child FD`.

It warms up and then serves as a template: for each connection that it is sent on FD, it forks a solving process and
reports that one's exit status. The fork receives `KIND REQUEST` or `point DURATION REQUEST`, and answers with
`TAG BODY`, as in solving_process.py. Bodies are JSON; nothing is pickled. During a transfer it may
also receive `cores COUNT`.
"""

import contextlib
import gc
import json
import logging
import os
import signal
import socket
import sys
import threading
import traceback
from multiprocessing.connection import Connection

from pydantic import BaseModel
from pydantic_core import to_json

from solver.errors import RequestError, SolveError
from solver.request.resolution import resolve
from solver.request.schema import parse_request, parse_trade_request
from solver.result.schema import Solution
from solver.studies.trade import flown_point, trade
from solver.transfer.solve import solve, warm_up
from worker.lifeline import die_with_parent
from worker.process.fork_map import ForkMap
from worker.record import JobError
from worker.shared_points import PointsInStore

# Below the API and the store, so that they answer at once while every core solves.
NICENESS = 10


class LogToWorker(logging.Handler):
    """Hands each record to the worker, which knows the job's id and the secrets to mask."""

    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self._connection = connection

    def emit(self, record: logging.LogRecord) -> None:
        try:
            entry = {"level": record.levelno, "message": record.getMessage(), "logger": record.name}
            if record.exc_info:
                entry["traceback"] = logging.Formatter().formatException(record.exc_info)
            self._connection.send_bytes(b"log " + json.dumps(entry).encode())
        except Exception:
            self.handleError(record)  # A faulty message must not end the solve.


class AllowedCores:
    """How many the worker last said that the job may use."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._count = connection, 1

    def __call__(self) -> int:
        while self._connection.poll():
            self._count = int(self._connection.recv_bytes().removeprefix(b"cores "))
        return self._count


def answer(connection: Connection, kind: bytes, task: bytes) -> None:
    def send(tag: bytes, body: BaseModel) -> None:
        # The summary goes on a line of its own, so that the worker need not parse megabytes to find it.
        summary = to_json(body.summary) + b"\n" if isinstance(body, Solution) else b""
        connection.send_bytes(b"".join([tag, b" ", summary, to_json(body)]))

    map_batch = ForkMap(AllowedCores(connection) if kind == b"transfer" else lambda: 1)

    def report(progress: BaseModel) -> None:
        map_batch.give_back_cores()
        send(b"progress", progress)

    try:
        if kind == b"trade":
            spec = resolve(parse_trade_request(json.loads(task)))
            send(b"trade", trade(spec, report, PointsInStore(connection)))
        elif kind == b"point":
            duration_s, data = map(json.loads, task.split(b" ", 1))
            PointsInStore(connection).keep(duration_s, flown_point(resolve(parse_trade_request(data)), duration_s))
        elif kind != b"cores":  # That was meant for a job which has ended.
            spec = resolve(parse_request(json.loads(task)))
            send(b"solution", solve(spec, report, lambda plan: send(b"plan", plan)))
    except SolveError as error:
        send(b"error", JobError.model_validate(error, from_attributes=True))
    except RequestError as error:
        send(b"error", JobError(code="target_unreachable", detail=str(error)))
    except Exception:
        connection.send_bytes(b"exception " + traceback.format_exc().encode(errors="replace"))


def exit_when_stdin_closes() -> None:
    os.read(0, 1)
    os._exit(0)


def solve_jobs(connection: Connection) -> None:
    # The thread works everywhere, but must wait for the interpreter's lock; the signal need not.
    die_with_parent(signal.SIGKILL)
    threading.Thread(target=exit_when_stdin_closes, daemon=True).start()
    os.nice(NICENESS)
    connection.send_bytes(b"ready %d" % os.getpid())
    logging.basicConfig(level=logging.WARNING, handlers=[LogToWorker(connection)], force=True)
    logging.captureWarnings(True)
    while True:
        answer(connection, *connection.recv_bytes().split(b" ", 1))


def serve_as_template(control: socket.socket) -> None:
    die_with_parent(signal.SIGKILL)
    warm_up()
    gc.collect()
    gc.freeze()  # A fork's collector would otherwise touch, and so copy, every page of the template.
    while connection_fds := socket.recv_fds(control, 1, 1)[1]:
        if (pid := os.fork()) == 0:
            control.close()
            return solve_jobs(Connection(connection_fds[0]))
        os.close(connection_fds[0])
        control.sendall(b"%d" % os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))


if __name__ == "__main__":
    with contextlib.suppress(EOFError, ConnectionError):  # The worker has gone.
        serve_as_template(socket.socket(fileno=int(sys.argv[1])))

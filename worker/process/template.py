"""The only part of the service that loads CasADi: `python -m worker.process.template FD`.

It warms the solver up. Then, for each connection that it is sent on the socket FD, it forks a solving process that
serves that connection, and reports the fork's exit status.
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

from solver.errors import RequestError, SolveError
from solver.transfer.solve import warm_up
from worker.lifeline import die_with_parent
from worker.process import solves
from worker.process.channel import Channel, LogToWorker

# Below the API and the store, so that they answer at once while every core solves.
NICENESS = 10


def run_solve(channel: Channel, function_name: str, argument_json: bytes) -> None:
    """Call a function of `solves`, and tell the worker of anything that it raises."""
    try:
        getattr(solves, function_name)(channel, json.loads(argument_json))
    except SolveError as error:
        channel.send("error", {"code": error.code, "detail": error.detail})
    except RequestError as error:
        channel.send("error", {"code": "target_unreachable", "detail": str(error)})
    except Exception:
        channel.send("exception", traceback.format_exc().encode(errors="replace"))


def exit_when_stdin_closes() -> None:
    os.read(0, 1)
    os._exit(0)


def serve_as_solving_process(connection: Connection) -> None:
    # Both end this process with its worker. The thread works everywhere, but must wait for the interpreter's lock.
    die_with_parent(signal.SIGKILL)
    threading.Thread(target=exit_when_stdin_closes, daemon=True).start()
    os.nice(NICENESS)
    Channel(connection).send("ready", os.getpid())
    logging.basicConfig(level=logging.WARNING, handlers=[LogToWorker(Channel(connection))], force=True)
    logging.captureWarnings(True)
    while True:
        tag, body = connection.recv_bytes().split(b" ", 1)
        if tag != b"cores":  # That was meant for a job which has ended.
            run_solve(Channel(connection), tag.decode(), body)


def serve_as_template(control: socket.socket) -> None:
    die_with_parent(signal.SIGKILL)
    warm_up()
    gc.collect()
    gc.freeze()  # A fork's collector would otherwise touch, and so copy, every page of the template.
    while connection_fds := socket.recv_fds(control, 1, 1)[1]:
        if (pid := os.fork()) == 0:
            control.close()
            return serve_as_solving_process(Connection(connection_fds[0]))
        os.close(connection_fds[0])
        control.sendall(b"%d" % os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))


if __name__ == "__main__":
    with contextlib.suppress(EOFError, ConnectionError):  # The worker has gone.
        serve_as_template(socket.socket(fileno=int(sys.argv[1])))

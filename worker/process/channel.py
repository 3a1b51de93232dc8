"""The solving process's end of its connection to the worker, which alone reaches the store and writes the log.

A message is a tag, a space and a body, which is JSON and never a pickle. The worker sends the name of a function in
`solves` with its argument, `cores` with the number that the job may use, and `answer` to a question. It is sent
`progress`, `log`, `partial` (what to keep if a limit stops the solve), a trade's questions `offer` and `take`, and
at the end `result`, `error` or `exception`.
"""

import json
import logging
import os
from multiprocessing.connection import Connection
from typing import Any

from pydantic_core import to_json


class Channel:
    """Serves one job."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._pid, self._cores = connection, os.getpid(), 1

    def send(self, tag: str, *lines: object) -> None:
        """Send a message whose body has a line of JSON for each value."""
        if os.getpid() == self._pid:  # What a fork wrote would land in the middle of another message.
            self._connection.send_bytes(tag.encode() + b" " + b"\n".join(map(to_json, lines)))

    def ask(self, tag: str, question: object) -> Any:
        self.send(tag, question)
        return json.loads(self._connection.recv_bytes().removeprefix(b"answer "))

    def allowed_cores(self) -> int:
        """Return the number of cores that the worker last allowed."""
        while self._connection.poll():
            self._cores = int(self._connection.recv_bytes().removeprefix(b"cores "))
        return self._cores


class LogToWorker(logging.Handler):
    """Hands each record to the worker, which knows the job's id and the secrets to mask."""

    def __init__(self, channel: Channel) -> None:
        super().__init__()
        self._channel = channel

    def emit(self, record: logging.LogRecord) -> None:
        try:
            entry = {"level": record.levelno, "message": record.getMessage(), "logger": record.name}
            if record.exc_info:
                entry["traceback"] = logging.Formatter().formatException(record.exc_info)
            self._channel.send("log", entry)
        except Exception:
            self.handleError(record)  # A faulty message must not end the solve.

"""A fork of the solving process, with a connection to it."""

import logging
import os
import signal
from multiprocessing import Pipe

from worker.lifeline import die_with_parent


class Fork:
    """As `os.fork`, it returns in both processes. The child dies with its parent, and must end by `os._exit`."""

    def __init__(self) -> None:
        parent_pid, (parent_end, child_end) = os.getpid(), Pipe()
        self._pid = os.fork()
        self.connection, other_end = (child_end, parent_end) if self.is_child else (parent_end, child_end)
        other_end.close()
        if self.is_child:
            die_with_parent(signal.SIGKILL)
            if os.getppid() != parent_pid:
                os._exit(0)
            logging.disable()  # The log's connection is the parent's, which takes a faulty step again itself.

    @property
    def is_child(self) -> bool:
        return self._pid == 0

    def receive(self) -> bytes | None:
        """None once the other process has ended."""
        try:
            return self.connection.recv_bytes()
        except (EOFError, OSError):
            return None

    def kill(self) -> None:
        os.kill(self._pid, signal.SIGKILL)
        self.connection.close()

    def reap(self, waits: bool) -> bool:
        """Whether it has gone. A large process takes milliseconds over that."""
        return os.waitpid(self._pid, 0 if waits else os.WNOHANG)[0] != 0

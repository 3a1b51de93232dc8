"""A map of tasks over idle cores, in forks of the solving process. It implements `solver.cores.BatchMap`."""

import logging
import os
import signal
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from logging.handlers import QueueHandler
from multiprocessing import Pipe
from multiprocessing.connection import Connection, wait
from types import SimpleNamespace
from typing import NoReturn

import psutil

from worker.lifeline import die_with_parent

Task = Callable[[], bytes]

# How soon a core is given back, and how often `meanwhile` is called.
WAIT_S = 0.05


class Fork:
    """A copy of this process that runs the tasks of one batch, each when it is sent that task's index."""

    def __init__(self, tasks: Sequence[Task]) -> None:
        self.task_index: int | None = None
        self.connection, child_end = Pipe()
        parent_pid = os.getpid()
        with child_end:
            if (pid := os.fork()) == 0:
                _serve(tasks, child_end, parent_pid)
        self.process = psutil.Process(pid)

    def start(self, task_index: int) -> None:
        self.task_index = task_index
        with suppress(OSError):  # The next read reports the death.
            self.connection.send(task_index)

    def kill(self) -> None:
        self.process.kill()
        os.waitpid(self.process.pid, 0)
        self.connection.close()


def _serve(tasks: Sequence[Task], connection: Connection, parent_pid: int) -> NoReturn:
    """Answer each index with what its task logs and then its bytes. A task that raises ends the fork."""
    try:
        die_with_parent(signal.SIGKILL)
        logging.root.handlers = [QueueHandler(SimpleNamespace(put_nowait=connection.send))]
        while os.getppid() == parent_pid:
            connection.send(tasks[connection.recv()]())
    finally:
        os._exit(0)


class ForkMap:
    """`allowed_cores` returns the cores that the job may use now, or 0 if no fork fits in its memory."""

    def __init__(self, allowed_cores: Callable[[], int]) -> None:
        self._allowed_cores = allowed_cores
        self._forks: list[Fork] = []
        self._mapping_pid: int | None = None  # Set while a batch is open.

    def __call__(self, tasks: Sequence[Task], meanwhile: Callable[[], None]) -> Generator[bytes | None, None, None]:
        if self._mapping_pid:  # The cores are taken by the batch within which this one runs.
            yield from [None] * len(tasks)
            return
        self._mapping_pid = os.getpid()
        unstarted, answers = deque(range(len(tasks))), dict[int, bytes]()
        try:
            for index in range(len(tasks)):
                while index not in answers:
                    self._hand_out(tasks, unstarted)
                    if not any(fork.task_index == index for fork in self._forks):
                        break
                    self._collect(answers)
                    meanwhile()
                if index in unstarted:
                    unstarted.popleft()
                yield answers.pop(index, None)
        finally:
            self._kill(self._forks)
            self._mapping_pid = None

    def give_back_cores(self) -> None:
        """Kill the forks beyond the allowed cores: the idle ones first, then those with the latest tasks."""
        if os.getpid() == self._mapping_pid:
            by_need = sorted(self._forks, key=lambda fork: (fork.task_index is None, fork.task_index))
            self._kill(by_need[self._allowed_cores() :])

    def _hand_out(self, tasks: Sequence[Task], unstarted: deque[int]) -> None:
        """Give the next tasks to the idle forks, and to a new fork for each core that has none."""
        self.give_back_cores()
        if (cores := self._allowed_cores()) < 2:
            return
        idle = [fork for fork in self._forks if fork.task_index is None]
        with suppress(OSError):  # The system has no room for another process.
            while len(idle) < len(unstarted) and len(self._forks) < cores:
                self._forks.append(Fork(tasks))
                idle.append(self._forks[-1])
        for fork in idle[: len(unstarted)]:
            fork.start(unstarted.popleft())

    def _collect(self, answers: dict[int, bytes]) -> None:
        """Wait a moment for answers. A fork that has died or been stopped is dropped, and its task gets no answer."""
        ready = wait([fork.connection for fork in self._forks], WAIT_S)
        self._kill([fork for fork in self._forks if fork.process.status() == psutil.STATUS_STOPPED])
        for fork in [fork for fork in self._forks if fork.connection in ready]:
            try:
                message = fork.connection.recv()
            except (EOFError, OSError):
                self._kill([fork])
                continue
            if isinstance(message, logging.LogRecord):
                logging.getLogger(message.name).handle(message)
            elif fork.task_index is not None:
                answers[fork.task_index], fork.task_index = message, None

    def _kill(self, forks: list[Fork]) -> None:
        self._forks = [fork for fork in self._forks if fork not in forks]
        for fork in forks:
            fork.kill()

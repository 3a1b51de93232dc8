"""Starting, finding and ending real processes."""

import contextlib
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Self, TypeVar

import psutil

Value = TypeVar("Value")

CHECKOUT = Path(__file__).parents[2]
THRUSTARC = str(Path(sys.executable).with_name("thrustarc"))
# Only a bound on a test that fails. Nothing waits this long when all is well.
PATIENCE_S = 120.0


def wait_for(condition: Callable[[], Value | None], what: str, patience_s: float = PATIENCE_S) -> Value:
    """The first true value of `condition`."""
    deadline_s = time.monotonic() + patience_s
    while not (value := condition()):
        if time.monotonic() > deadline_s:
            raise TimeoutError(f"waited {patience_s:g} s for {what}")
        time.sleep(0.03)
    return value


def environment(**settings: object) -> dict[str, str]:
    """This process's environment with just the given settings: `lease_s=2` is THRUSTARC_LEASE_S=2."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("THRUSTARC_")}
    return inherited | {f"THRUSTARC_{name.upper()}": str(value) for name, value in settings.items()}


def refusal(*arguments: object, **settings: object) -> str:
    """What a command that must not start says."""
    ran = subprocess.run(
        [THRUSTARC, *map(str, arguments)],
        env=environment(**settings),
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
    )
    assert (ran.returncode, len(ran.stderr.splitlines())) == (1, 1), ran.stderr
    return ran.stderr


def is_running(process: psutil.Process) -> bool:
    try:
        # The main thread is a zombie before the others have ended and closed the process's connections.
        return process.is_running() and (process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1)
    except psutil.NoSuchProcess:
        return False


def kill(*processes: psutil.Process) -> None:
    """SIGKILL them all, then wait until they are gone."""
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    wait_for(lambda: not any(map(is_running, processes)), "killed processes to go")


class Background:
    """A command that runs in a folder with its output in a file there. It leaves no process behind."""

    def __init__(self, command: Sequence[str], folder: Path, env: dict[str, str], log_name: str) -> None:
        self._log_path = folder / f"{log_name}.log"
        with self._log_path.open("wb") as log:
            self.process = psutil.Popen(command, cwd=folder, env=env, stdin=subprocess.DEVNULL, stdout=log, stderr=log)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def output(self) -> str:
        return self._log_path.read_text(errors="replace")

    def log_entries(self, **fields: object) -> list[dict[str, Any]]:
        """The log's entries that have these values."""
        lines = self.output().splitlines(keepends=True)
        entries = [json.loads(line) for line in lines if line.startswith("{") and line.endswith("\n")]
        return [entry for entry in entries if fields.items() <= entry.items()]

    def family(self) -> list[psutil.Process]:
        """The process and all its descendants."""
        return [self.process, *self.process.children(recursive=True)] if is_running(self.process) else []

    def close(self) -> None:
        # Frozen first, or a supervisor could start a child that is not on the list.
        with contextlib.suppress(psutil.NoSuchProcess):
            self.process.suspend()
        kill(*self.family())
        self.process.wait()

"""`thrustarc serve`: starts the store, the API and the workers, restarts any that dies, and stops them in order."""

import json
import logging
import os
import shlex
import signal
import socket
import subprocess
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path

from app.api.listener import address_of, listen
from app.examples import EXAMPLES, FIRST
from app.service.settings import Settings, StartupError
from worker.lifeline import die_with_parent
from worker.logs import configure_logging
from worker.store.disk import disk_fault
from worker.store.embedded import EmbeddedStore
from worker.store.errors import NewerFormatError, StoreError
from worker.store.worker_store import WorkerStore

log = logging.getLogger(__name__)

WATCH_INTERVAL_S = 0.1
STOP_LIMIT_S = 10.0
MAX_RESTART_PAUSE_S = 10.0
# A part that ran this long was healthy, and is restarted without a pause.
HEALTHY_UPTIME_S = 5.0


@dataclass
class Part:
    """A child process that is kept running."""

    name: str
    command: list[str]
    environment: dict[str, str] | None = None
    folder: Path | None = None
    inherited_fds: list[int] = field(default_factory=list)
    process: subprocess.Popen[bytes] | None = None
    started_s: float = 0.0
    restart_at_s: float = 0.0
    pause_s: float = 0.0

    def keep_running(self) -> None:
        now_s = time.monotonic()
        if self.process and self.has_died():
            log.warning(f"{self.name} died and is restarted", extra={"exit_status": self.process.returncode})
            failing = now_s - self.started_s < HEALTHY_UPTIME_S
            self.pause_s = min(2 * self.pause_s + WATCH_INTERVAL_S, MAX_RESTART_PAUSE_S) if failing else 0.0
            self.process, self.restart_at_s = None, now_s + self.pause_s
        if self.process is None and now_s >= self.restart_at_s:
            self.started_s = now_s
            self.process = subprocess.Popen(
                self.command,
                env=self.environment,
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                pass_fds=self.inherited_fds,
                process_group=0,  # Ctrl-C reaches the supervisor alone, so the store outlasts the workers.
                preexec_fn=lambda: die_with_parent(signal.SIGTERM),
            )

    def has_died(self) -> bool:
        return self.process is not None and self.process.poll() is not None


def stop(parts: list[Part]) -> None:
    processes = [part.process for part in parts if part.process]
    for process in processes:
        process.terminate()
        process.send_signal(signal.SIGCONT)
    deadline_s = time.monotonic() + STOP_LIMIT_S
    for process in processes:
        try:
            process.wait(max(deadline_s - time.monotonic(), 0))
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


class Supervisor:
    def __init__(self, settings: Settings, listener: socket.socket, store: EmbeddedStore) -> None:
        self._settings = settings
        self._address = address_of(listener)
        self._store = store
        self._census = WorkerStore(store.url, settings.lease_s).census
        self._stopping = self._waits_for_disk = False
        self._store_part = Part("store", store.command, folder=store.folder, inherited_fds=[store.lock_fd])

        environment = os.environ | {"THRUSTARC_REDIS_URL": store.url, "THRUSTARC_HOST": settings.host}
        # -P: a folder named `app` in the working directory must not be imported.
        python = [sys.executable, "-P", "-m"]
        # The supervisor keeps the socket, so a client that calls while the API restarts waits and is not refused.
        socket_fd = listener.fileno()
        api_command = [*python, "app.api.server", str(socket_fd), str(store.folder)]
        self._clients = [
            Part("api", api_command, environment, inherited_fds=[socket_fd]),
            *(Part("worker", [*python, "worker.jobs.celery_worker"], environment) for _ in range(settings.workers)),
        ]

    def run(self) -> None:
        for stop_signal in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if stop_signal != signal.SIGHUP or signal.getsignal(stop_signal) != signal.SIG_IGN:  # As under nohup.
                signal.signal(stop_signal, self._request_stop)
        try:
            self._start_store()
            print(self._greeting(), flush=True)  # The socket is open, so an early caller waits for the API.
            while not self._stopping:
                self._keep_store_running()
                for part in self._clients:
                    part.keep_running()
                time.sleep(WATCH_INTERVAL_S)
        finally:
            stop(self._clients)
            stop([self._store_part])

    def _request_stop(self, *_: object) -> None:
        self._stopping = True

    def _keep_store_running(self) -> None:
        """Restart the store if it has died, but not while its disk is full, where it would only die again."""
        fault = disk_fault(self._store.folder) if self._store_part.has_died() else None
        if not fault:
            self._store_part.keep_running()
        elif not self._waits_for_disk:
            log.error("store waits for room on its disk", extra={"detail": fault, "folder": self._store.folder})
        self._waits_for_disk = bool(fault)

    def _start_store(self) -> None:
        """Start the store, and wait until it has loaded its data."""
        self._store_part.keep_running()
        while not self._stopping:
            if self._store_part.has_died():
                last_lines = "\n".join(self._store.log_path.read_text(errors="replace").splitlines()[-3:])
                raise StartupError(f"The store did not start. {self._store.log_path} ends:\n{last_lines}")
            try:
                self._census()
                return
            except NewerFormatError as error:
                raise StartupError(f"{error} Or choose another --data-dir than {self._store.folder}.") from None
            except StoreError:
                time.sleep(WATCH_INTERVAL_S / 5)

    def _greeting(self) -> str:
        key = ' -H "Authorization: Bearer $THRUSTARC_API_KEY"' if self._settings.api_keys else ""
        return (
            f"thrustarc is at {self._address} (API reference: /docs). Jobs are kept in {self._store.folder}.\n"
            "Open it in a browser, or post a transfer:\n\n"
            f"  curl {self._address}/v1/jobs{key} -d {shlex.quote(json.dumps(EXAMPLES[FIRST]))}\n\n"
            "Ctrl-C stops it."
        )


def open_store(settings: Settings) -> EmbeddedStore:
    folder = settings.data_dir.expanduser()
    try:
        return EmbeddedStore(folder, settings.store_memory_mb)
    except BlockingIOError:
        message = f"Another thrustarc is using the data folder {folder}. Stop it, or choose another --data-dir."
    except OSError as error:
        message = f"The data folder {folder} cannot be used: {error.strerror}. Choose another --data-dir."
    raise StartupError(message)


def supervise(settings: Settings) -> None:
    configure_logging("supervisor", settings)
    if settings.redis_url.get_secret_value():
        log.warning("serve runs its own store; only `thrustarc api` and `thrustarc worker` read THRUSTARC_REDIS_URL")
    with listen(settings) as listener:
        Supervisor(settings, listener, open_store(settings)).run()

"""The Valkey server that `thrustarc serve` runs: loopback only, behind a password, and synced at every write."""

import fcntl
import os
import secrets
import socket
from pathlib import Path

from worker.valkey_program import valkey_program

CONFIGURATION = """\
bind 127.0.0.1
port {port}
requirepass {password}
appendonly yes
appendfsync always
save ""
maxmemory {memory_mb}mb
maxmemory-policy noeviction
logfile valkey.log
"""


class DataFolderInUseError(RuntimeError):
    """Two servers on one folder would corrupt it."""


class EmbeddedStore:
    """Takes the data folder and prepares the server. The caller runs `command` there, passing `lock_fd` on."""

    def __init__(self, folder: Path, memory_mb: int) -> None:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.folder = folder.resolve()
        self.log_path = self.folder / "valkey.log"
        # The server inherits the lock, so it holds for as long as anything can write to the folder.
        self.lock_fd = os.open(self.folder / "lock", os.O_CREAT | os.O_RDWR, 0o600)
        try:
            fcntl.flock(self.lock_fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(self.lock_fd)
            raise DataFolderInUseError from None
        port, password = free_port(), secrets.token_hex(24)
        self.url = f"redis://:{password}@127.0.0.1:{port}/0"
        self._write_private("valkey.conf", CONFIGURATION.format(port=port, password=password, memory_mb=memory_mb))
        self._write_private("redis-url", f"{self.url}\n")
        self._write_private(self.log_path.name, "")
        self.command = [str(valkey_program()), "valkey.conf"]

    def _write_private(self, name: str, text: str) -> None:
        path = self.folder / name
        path.unlink(missing_ok=True)
        path.touch(mode=0o600)
        path.write_text(text)


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])

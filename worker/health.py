"""A container's health check: `python -m worker.health` exits with 0 if a worker on this host reaches the store."""

import socket
import sys

from worker.settings import WorkerSettings
from worker.store.errors import StoreError
from worker.store.worker_store import WorkerStore


def main() -> str | None:
    settings = WorkerSettings()
    try:
        workers = WorkerStore(settings.redis_url.get_secret_value(), settings.lease_s).census().workers
    except StoreError as error:
        return str(error)
    return None if any(name.endswith(f"@{socket.gethostname()}") for name in workers) else "No worker runs here."


if __name__ == "__main__":
    sys.exit(main())

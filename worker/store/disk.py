"""Tells whether the embedded store's disk has room. That store exits at the first write that the disk refuses."""

import shutil
import tempfile
from pathlib import Path

# Room for the largest result, or this share of a disk too small for that.
NEEDED_BYTES, NEEDED_SHARE = 64 * 2**20, 0.1


def disk_fault(folder: Path) -> str | None:
    """Return why the store cannot write in this folder, with the remedy, or None if it can."""
    try:
        usage = shutil.disk_usage(folder)
        needed_bytes = min(NEEDED_BYTES, round(NEEDED_SHARE * usage.total))
        if usage.free < needed_bytes:
            fault = f"is full: it has {usage.free / 2**20:.1f} MB free, and needs {needed_bytes / 2**20:.1f} MB"
        else:
            # A quota or a limit on file size shows only in a write. The file is sparse, so this one is cheap.
            with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
                probe.seek(needed_bytes - 1)
                probe.write(b"\0")
            return None
    except OSError as error:
        fault = f"refuses writes ({error.strerror})"
    return f"The job store's disk {fault}. Make room on it. No job is lost, and the service goes on by itself."

"""The files that a command reads and writes. The path `-` is standard input or output."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path

from app.terminal.failure import BAD_REQUEST, CommandError, tell
from solver.request.decoding import read_json

STREAM = Path("-")


def read_request(path: Path) -> object:
    try:
        return read_json(sys.stdin.buffer.read() if path == STREAM else path.read_bytes())
    except OSError as error:
        advice = "`thrustarc example` lists requests to start from."
        raise CommandError(f"Cannot read {path}: {error.strerror}. {advice}", BAD_REQUEST) from None


def check_writable(paths: Iterable[Path], request_path: Path) -> None:
    """Refuse a path that cannot be written or is given twice, before the solve whose result it would lose."""
    taken = set() if request_path == STREAM else {request_path.resolve()}
    for path in paths:
        target = path.resolve()
        if target in taken:
            raise CommandError(f"{path} is given twice. Give each file a name of its own.", BAD_REQUEST)
        taken.add(target)
        if path != STREAM and (fault := _fault(path)):
            raise CommandError(f"Cannot write {path}: {fault}.", BAD_REQUEST)


def _fault(path: Path) -> str | None:
    try:
        nearest = next(place for place in (path, *path.parents) if place.exists())
    except OSError as error:
        return error.strerror
    if nearest == path and path.is_dir():
        return "it is a folder"
    if nearest != path and not nearest.is_dir():
        return f"{nearest} is not a folder"
    return None if os.access(nearest, os.W_OK) else "permission denied"


def write(path: Path, content: bytes) -> None:
    if path == STREAM:
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
        return
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise CommandError(f"Cannot write {path}: {error.strerror}.") from None
    tell(f"Wrote {path}")


def show(text: str) -> None:
    """Write text to standard output, with `?` for what its encoding lacks."""
    write(STREAM, text.encode(sys.stdout.encoding, errors="replace"))

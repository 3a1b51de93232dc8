"""Writes the log of each part of the service to standard error, as one JSON object a line."""

import json
import logging
from datetime import UTC, datetime

from worker.settings import WorkerSettings

# Whatever else a record holds came from `extra`. uvicorn adds the message again with colours.
STANDARD_ATTRIBUTES = {*vars(logging.makeLogRecord({})), "message", "color_message", "data"}
CHATTY_LIBRARIES = ("celery", "kombu", "matplotlib", "redis", "uvicorn")


class JsonFormatter(logging.Formatter):
    def __init__(self, part: str, secrets: list[str]) -> None:
        super().__init__()
        self._part = part
        self._secrets = secrets

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "part": self._part,
            "pid": record.process,
            "message": record.getMessage(),
            **{name: value for name, value in vars(record).items() if name not in STANDARD_ATTRIBUTES},
        }
        if record.exc_info:
            entry["traceback"] = self.formatException(record.exc_info)
        return json.dumps({name: self._redact(value) for name, value in entry.items()})

    def _redact(self, value: object) -> object:
        """Mask the secrets in a value, since a library's error message may quote a URL or a header."""
        if value is None or isinstance(value, int | float):
            return value
        text = str(value)
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text


def configure_logging(part: str, settings: WorkerSettings) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter(part, settings.secrets()))
    logging.basicConfig(level=settings.log_level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    for library in CHATTY_LIBRARIES:
        logging.getLogger(library).setLevel(max(logging.WARNING, logging.root.level))

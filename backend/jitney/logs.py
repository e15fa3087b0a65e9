"""Logs as JSON lines, with ids and without riders' details or secrets.

Code logs a fixed message and passes ids by name: `log.info("plan published", extra={"job_id": 7})`.
"""

import datetime as dt
import json
import logging
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import MappingProxyType
from typing import Any

# Only these are taken from `extra`, so that nothing personal can be logged by accident.
FIELDS = (
    "job_id",
    "plan_id",
    "event_id",
    "service_date",
    "version",
    "kind",
    "attempt",
    "worker",
    "device",
    "seconds",
    "child",
    "exit_status",
)
_CHATTY = ("alembic", "celery", "httpcore", "httpx", "kombu", "uvicorn")
_SECRETS = re.compile(
    r"(?P<user>://[^/:@\s]*:)\S*(?=@)|(?P<name>password=|Bearer )[^\s&'\"]+", re.IGNORECASE
)
_context: ContextVar[MappingProxyType[str, Any]] = ContextVar("log", default=MappingProxyType({}))


def redact(text: str) -> str:
    """Hide passwords in URLs and connection strings, and bearer tokens."""
    return _SECRETS.sub(lambda found: f"{found['user'] or found['name']}***", text)


@contextmanager
def log_context(**ids: Any) -> Iterator[None]:
    """Add ids to every line that this thread logs meanwhile."""
    token = _context.set(MappingProxyType({**_context.get(), **ids}))
    try:
        yield
    finally:
        _context.reset(token)


class LineFormatter(logging.Formatter):
    def __init__(self, part: str, *, as_json: bool) -> None:
        super().__init__()
        self._part, self._as_json = part, as_json

    def format(self, record: logging.LogRecord) -> str:
        known = {**_context.get(), **vars(record)}
        fields = {name: known[name] for name in FIELDS if known.get(name) is not None}
        if record.exc_info and (error := record.exc_info[1]):
            # Only its type and place: an exception's text can quote the data that caused it.
            frames = traceback.extract_tb(error.__traceback__)
            fields["error"] = type(error).__name__
            fields["trace"] = [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames]
        time = dt.datetime.fromtimestamp(record.created, dt.UTC)
        level = record.levelname.lower()
        # Postgres puts the offending row on the lines after the first.
        message = redact(record.getMessage().strip().partition("\n")[0])
        if not self._as_json:
            pairs = "".join(f" {name}={value}" for name, value in fields.items())
            return f"{time.astimezone():%X} {level:<7} {self._part:<9} {message}{pairs}"
        head = {"time": time.isoformat(timespec="milliseconds"), "level": level}
        return json.dumps({**head, "part": self._part, "message": message, **fields}, default=str)


def configure_logging(part: str, level: str = "info") -> None:
    """Log to standard error: JSON, or plain lines on a terminal. `part` names the process."""
    handler = logging.StreamHandler()
    handler.setFormatter(LineFormatter(part, as_json=not sys.stderr.isatty()))
    logging.basicConfig(level=level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    for name in _CHATTY:
        logging.getLogger(name).setLevel(max(logging.WARNING, logging.root.level))

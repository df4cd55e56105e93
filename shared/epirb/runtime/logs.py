"""Logs as one JSON object a line, each with the trace it belongs to."""

import json
import logging
import sys
import traceback
from datetime import UTC, datetime

from opentelemetry import trace

_REPEAT_AFTER_S = 10


class _JsonFormatter(logging.Formatter):
    def __init__(self, service: str) -> None:
        super().__init__()
        self._service = service

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "service": self._service,
            "logger": record.name,
            "message": record.getMessage(),
        }
        if (span := trace.get_current_span().get_span_context()).is_valid:
            entry["trace_id"] = f"{span.trace_id:032x}"
        if record.exc_info and (error := record.exc_info[1]):
            while isinstance(error, BaseExceptionGroup):
                error = error.exceptions[0]
            # Pydantic and PostgreSQL quote the input after the first line, and it may hold an owner's details.
            entry["error"] = f"{type(error).__name__}: {next(iter(str(error).splitlines()), '')}"
            entry["stack"] = "".join(traceback.format_tb(error.__traceback__))
        return json.dumps(entry)


class _KafkaRepeats(logging.Filter):
    """With the broker away, aiokafka reports each failed connection: hundreds of lines a second."""

    def __init__(self) -> None:
        super().__init__()
        self._last_logged: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if not record.name.startswith("aiokafka"):
            return True
        place = record.pathname, record.lineno
        if record.created - self._last_logged.get(place, 0) < _REPEAT_AFTER_S:
            return False
        self._last_logged[place] = record.created
        return True


def configure_logs(service: str, level: str) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_JsonFormatter(service))
    handler.addFilter(_KafkaRepeats())
    logging.basicConfig(level=level.upper(), handlers=[handler], force=True)
    # These log every request or poll, some with addresses that hold secrets.
    for chatty in ("aiokafka", "httpx", "httpcore", "apprise", "mail.log", "uvicorn"):
        logging.getLogger(chatty).setLevel(logging.WARNING)

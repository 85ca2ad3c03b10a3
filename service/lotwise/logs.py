"""Log lines that carry the ids of their request and their run."""

import json
import logging
import sys
from contextvars import ContextVar
from datetime import UTC, datetime

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)
run_id: ContextVar[str | None] = ContextVar("run_id", default=None)


class _AsJson(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            "request_id": request_id.get(),
            "run_id": run_id.get(),
            **getattr(record, "fields", {}),
            "exception": record.exc_info and self.formatException(record.exc_info),
        }
        return json.dumps({name: value for name, value in line.items() if value is not None})


def start_logging(form: str | None) -> None:
    """Text for a person at a terminal, and JSON for anything else, unless told which."""
    as_text = form == "text" or (form is None and sys.stderr.isatty())
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s") if as_text else _AsJson())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(capture=True)
    logging.getLogger("lotwise").setLevel(logging.INFO)
    # DBOS would add a handler of its own, in its own format.
    engine = logging.getLogger("dbos")
    engine.handlers, engine.propagate = [handler], False
    engine.setLevel(logging.WARNING)
    engine.addFilter(_is_no_cancellation)


def _is_no_cancellation(record: logging.LogRecord) -> bool:
    """A chunk's job may be taken just as its run is cancelled. DBOS reports that as a crash."""
    error = record.exc_info and record.exc_info[1]
    return type(error).__name__ != "DBOSAwaitedWorkflowCancelledError"

"""What background work does while the database is down or a disk is full."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from lotwise.store.database import cause_of, is_outage

_log = logging.getLogger(__name__)


@contextmanager
def surviving_outage(task: str | None) -> Iterator[None]:
    """Leave the block quietly on an outage, and log that if `task` is named."""
    try:
        yield
    except Exception as error:
        if not is_outage(error):
            raise
        if task:
            _log.warning("%s must wait for the database or the disk: %s", task, cause_of(error))


def repeat(chore: Callable[[], None], every: float, stopping: threading.Event) -> None:
    """Do a chore again and again in a thread of its own, whatever goes wrong, until stopped."""

    def loop() -> None:
        while not stopping.is_set():
            try:
                with surviving_outage("The node"):
                    chore()
            except Exception:
                if not stopping.is_set():
                    _log.exception("A node's chore failed, and will be tried again")
            stopping.wait(every)

    threading.Thread(target=loop, daemon=True).start()

"""Compiles the numerical loops while a node starts, so that its first plan need not wait."""

import logging
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from importlib import import_module

from lotwise.runs.lanes import BACKGROUND
from lotwise.runs.pool import Pool, PoolClosed, Send

# The search takes far longer to compile than all the rest, so it has a process of its own.
_SHARES = (("warm_up_search",), ("warm_up_forecasts", "warm_up_rules", "warm_up_stock"))
_log = logging.getLogger(__name__)


class Compiler:
    """Its processes fill Numba's cache on disk, and then end."""

    def __init__(self) -> None:
        self._done, self._pool = threading.Event(), Pool(len(_SHARES), niceness=BACKGROUND)
        self._done.set()

    def start(self) -> None:
        self._done.clear()
        threading.Thread(target=self._compile_in_background, daemon=True).start()

    def stop(self) -> None:
        self._pool.close()

    def wait(self, seconds: float) -> bool:
        """Wait until nothing is being compiled, and tell whether that is so."""
        return self._done.wait(seconds)

    def compile(self) -> None:
        """Compile all loops, and return when they are in the cache."""
        with closing(self._pool), ThreadPoolExecutor(len(_SHARES)) as threads:
            list(threads.map(self._pool.run, [partial(_warm_up, each) for each in _SHARES]))

    def _compile_in_background(self) -> None:
        try:
            with suppress(PoolClosed):
                self.compile()
                _log.info("The numerical loops are compiled")
        except Exception:
            _log.exception("The numerical loops could not be compiled ahead")
        finally:
            self._done.set()


def _warm_up(names: tuple[str, ...], _: Send) -> None:
    for name in names:
        getattr(import_module("lotwise.planner.warm_up"), name)()

"""The charts and exports that a node has made lately. They go with their run."""

import threading
import uuid
import weakref
from collections.abc import Callable, Collection
from pathlib import Path
from typing import BinaryIO

from cachetools import TTLCache

_MOST_BYTES, _MOST_FILES, _KEPT_FOR = 500_000_000, 1000, 3600


class _File:
    """A file that is deleted once the cache has dropped it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.size = min(max(path.stat().st_size, _MOST_BYTES // _MOST_FILES), _MOST_BYTES)
        weakref.finalize(self, path.unlink, missing_ok=True)


class DownloadCache:
    def __init__(self, folder: Path) -> None:
        self._folder, self._lock = folder, threading.Lock()
        self._files = TTLCache[tuple[str, str], _File](
            _MOST_BYTES, _KEPT_FOR, getsizeof=lambda it: it.size
        )

    def open(self, run_id: str, key: str) -> BinaryIO | None:
        with self._lock:
            return file.path.open("rb") if (file := self._files.get((run_id, key))) else None

    def keep(self, run_id: str, key: str, made: Path) -> BinaryIO:
        """Move a file into the cache, and open it."""
        with self._lock:
            file = _File(made.replace(self._folder / f"{run_id}.{uuid.uuid4().hex}"))
            self._files[run_id, key] = file
            return file.path.open("rb")

    def tidy(self, stored: Callable[[Collection[str]], Collection[str]]) -> None:
        """Drop the files that have expired, and those whose run is not among the `stored` ones."""
        with self._lock:
            self._files.expire()
            keys = list(self._files)
        runs = stored({run_id for run_id, _ in keys})
        with self._lock:
            for key in (each for each in keys if each[0] not in runs):
                self._files.pop(key, None)

"""The charts and exports that a node has made lately. They go with their run."""

import hashlib
import os
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

_MOST_BYTES, _MOST_FILES, _KEPT_FOR = 500_000_000, 1000, 3600


class DownloadCache:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def open(self, run_id: str, key: str) -> BinaryIO | None:
        with suppress(FileNotFoundError):
            os.utime(path := self._path(run_id, key))
            return path.open("rb")
        return None

    def keep(self, run_id: str, key: str, made: Path) -> BinaryIO:
        """It takes the file away, and opens it."""
        self._folder.mkdir(exist_ok=True)
        return made.replace(self._path(run_id, key)).open("rb")

    def forget(self, run_id: str) -> None:
        for path in self._folder.glob(f"{run_id}.*"):
            with suppress(OSError):
                path.unlink()

    def tidy(self, stored: Callable[[Collection[str]], Collection[str]]) -> None:
        """`stored` says which runs still exist: another node may have deleted one."""
        self._folder.mkdir(parents=True, exist_ok=True)
        files = {}
        for path in self._folder.iterdir():
            with suppress(FileNotFoundError):
                files[path] = path.stat()
        newest = sorted(files, key=lambda each: -files[each].st_mtime)
        runs, total = stored({each.stem for each in newest[:_MOST_FILES]}), 0
        for count, path in enumerate(newest, 1):
            total += files[path].st_size
            is_old = files[path].st_mtime < time.time() - _KEPT_FOR
            if is_old or total > _MOST_BYTES or count > _MOST_FILES or path.stem not in runs:
                with suppress(OSError):
                    path.unlink()

    def _path(self, run_id: str, key: str) -> Path:
        return self._folder / f"{run_id}.{hashlib.sha256(key.encode()).hexdigest()[:32]}"

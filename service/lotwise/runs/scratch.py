"""A node's temporary files. All are in one folder, which a lock shows to be in use."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from lotwise.errors import SetupError

_PREFIX, _LOCK = "lotwise-node-", "lock"


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Make this node's temporary folder, after removing those that dead nodes have left."""
    with ExitStack() as stack:
        try:
            parent = tempfile.gettempdir()
            _sweep(Path(parent))
            folder = Path(tempfile.mkdtemp(prefix=_PREFIX))
            stack.callback(shutil.rmtree, folder, ignore_errors=True)
            _hold(stack, folder)
        except OSError as error:
            words = f"No temporary folder can be made ({error.strerror}). Set TMPDIR to another."
            raise SetupError(words) from None
        stack.callback(setattr, tempfile, "tempdir", parent)
        tempfile.tempdir = str(folder)
        yield folder


def _hold(stack: ExitStack, folder: Path) -> None:
    if sys.platform == "win32":
        stack.enter_context((folder / _LOCK).open("wb"))
    else:
        # It gets its name only when it is locked, or a sweep could come between.
        _lock(stack.enter_context((folder / "new").open("wb")))
        (folder / "new").rename(folder / _LOCK)


def _sweep(parent: Path) -> None:
    for folder in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            if sys.platform == "win32":
                # Windows deletes no file that is open.
                (folder / _LOCK).unlink()
            else:
                with (folder / _LOCK).open("r+b") as file:
                    _lock(file)
            shutil.rmtree(folder)


def _lock(file: BinaryIO) -> None:
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)

"""Compiles the loops over days, which NumPy cannot vectorise: each day needs the one before."""

import inspect
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, TypeVar, cast

import numpy as np
from numba import njit
from numba.core.caching import IndexDataCacheFile

Function = TypeVar("Function", bound=Callable[..., Any])
_BARE: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}


class _MendingCacheFile(IndexDataCacheFile):
    """Numba's cache of one function, in which a damaged file counts as missing and is replaced."""

    def _load_index(self) -> Any:
        try:
            return super()._load_index()  # type: ignore[no-untyped-call]
        except Exception:
            return {}

    def _save_data(self, name: str, data: object) -> None:
        # Compression adds a checksum: damaged machine code would crash the process.
        super()._save_data(name, zlib.compress(self._dump(data), 1))  # type: ignore[no-untyped-call]

    def _load_data(self, name: str) -> Any:
        try:
            return pickle.loads(zlib.decompress(super()._load_data(name)))  # type: ignore[no-untyped-call]
        except Exception:
            return None


def compiled(function: Function, inline: Literal["never", "always"] = "never") -> Function:
    """Compile a function with Numba, and cache the result on disk.

    The cache misses a change in another file, so see `calling` before calling across files.
    """
    dispatcher: Any = njit(error_model="numpy", inline=inline, nogil=True)(function)
    # If no folder is writable, each process compiles for itself.
    with suppress(RuntimeError):
        dispatcher.enable_caching()
        dispatcher._cache._cache_file.__class__ = _MendingCacheFile
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """Compile a step of a hot loop into its callers: a call would count references to arrays."""
    return compiled(function, inline="always")


def kernel(function: Function) -> Function:
    """Compile and inline a helper that only compiled code calls. It must not allocate.

    Unlike `inlined`, it counts no references to arrays. It also leaves out the wrappers for Python
    and C, since those would double the time to compile.
    """
    return cast(Function, njit(error_model="numpy", forceinline=True, **_BARE)(function))


def subroutine(function: Function) -> Function:
    """Like `kernel`, but called and not inlined: for long code that only some plants need."""
    return cast(Function, njit(error_model="numpy", **_BARE)(function))


def constant(number: int) -> int:
    """Return an integer as a NumPy one: Numba would compile anew for each plain integer."""
    return cast(int, np.intp(number))


def calling(*functions: Callable[..., Any]) -> Callable[[Function], Function]:
    """Like `compiled`, but a change to any of these functions' files also empties the cache."""
    files = (Path(inspect.getfile(inspect.unwrap(each))) for each in functions)
    checksum = zlib.crc32(b"".join(file.read_bytes() for file in files))

    def decorate(function: Function) -> Function:
        dispatcher: Any = compiled(function)
        if file := getattr(dispatcher._cache, "_cache_file", None):
            file._source_stamp = file._source_stamp, checksum
        return cast(Function, dispatcher)

    return decorate

"""Compiles the loops over days, which NumPy cannot vectorise: each day needs the one before."""

import inspect
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, TypeVar, cast

import numpy as np
from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, inline: Literal["never", "always"] = "never") -> Function:
    """Compile a function with Numba, and cache the result on disk.

    The cache misses a change in another file, so see `checksum` before calling across files.
    """
    try:
        return cast(Function, njit(cache=True, error_model="numpy", inline=inline)(function))
    except RuntimeError:
        # No folder is writable, so each process compiles for itself.
        return cast(Function, njit(error_model="numpy", inline=inline)(function))


def inlined(function: Function) -> Function:
    """Compile a step of a hot loop into its callers: a call would count references to arrays."""
    return compiled(function, inline="always")


def kernel(function: Function) -> Function:
    """Compile and inline a helper that only compiled code calls. It must not allocate.

    Unlike `inlined`, it counts no references to arrays. It also leaves out the wrappers for Python
    and C, since those would double the time to compile.
    """
    bare: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, njit(error_model="numpy", forceinline=True, **bare)(function))


def constant(number: int) -> int:
    """Return an integer as a NumPy one: Numba would compile anew for each plain integer."""
    return cast(int, np.intp(number))


def checksum(*functions: Callable[..., Any]) -> int:
    """Return a checksum of the functions' files. As a default argument, it keys Numba's cache."""
    files = (Path(inspect.getfile(inspect.unwrap(each))) for each in functions)
    return zlib.crc32(b"".join(file.read_bytes() for file in files))

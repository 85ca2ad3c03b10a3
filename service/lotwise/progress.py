"""How a computation tells its caller how far it has come."""

from collections.abc import Callable
from typing import TypeAlias

Report: TypeAlias = Callable[[float], None]
"""Told how much of the work is done, from 0 to 1."""


def ignore_progress(done: float) -> None:
    """A `Report` for callers who do not watch."""


def part_of(report: Report, part: int, parts: int) -> Report:
    return lambda done: report((part + done) / parts)

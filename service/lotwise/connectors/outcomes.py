"""Writes changes a page at a time, and keeps account of how far it got."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeVar

from lotwise.connectors import session
from lotwise.connectors.session import RefusedError

Outcome = Literal[
    "would write", "written", "unchanged", "skipped", "failed", "not written", "unknown"
]


@dataclass(kw_only=True)
class Change:
    outcome: Outcome = "would write"
    note: str = ""


AnyChange = TypeVar("AnyChange", bound=Change)


def begin_writing(changes: Iterable[Change]) -> None:
    for change in changes:
        if change.outcome == "would write":
            change.outcome = "not written"


def write(
    changes: Iterable[AnyChange], send: Callable[[Sequence[AnyChange]], None], most: int = 0
) -> None:
    """Those that are not written yet. Their outcomes are true even if this raises."""
    due, most = [each for each in changes if each.outcome == "not written"], most or session.PAGE
    for start in range(0, len(due), most):
        _write_page(due[start : start + most], send)


def _write_page(page: Sequence[AnyChange], send: Callable[[Sequence[AnyChange]], None]) -> None:
    # If no answer comes back, the ERP may or may not have stored them.
    _set(page, "unknown")
    try:
        send(page)
    except RefusedError as refusal:
        if len(page) == 1:
            page[0].outcome, page[0].note = "failed", str(refusal)
            return
        # The ERP stored none of them. Halving finds those that it objects to.
        _set(page, "not written")
        _write_page(page[: len(page) // 2], send)
        _write_page(page[len(page) // 2 :], send)
    else:
        _set(page, "written")


def _set(changes: Iterable[Change], outcome: Outcome) -> None:
    for change in changes:
        change.outcome = outcome

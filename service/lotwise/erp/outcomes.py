"""Writes changes a page at a time, and keeps account of how far it got."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from time import monotonic
from typing import Literal, TypeVar

from lotwise.erp import session
from lotwise.erp.session import RefusedError

Outcome = Literal[
    "would write", "written", "unchanged", "skipped", "failed", "not written", "unknown"
]
# Odoo ends a request after 60 seconds of work, and may take a second to change one draft.
_FIRST_PAGE, _SECONDS_A_PAGE = 20, 20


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
    """Send the unwritten changes in pages, and keep their outcomes true even on an error."""
    due, most = [each for each in changes if each.outcome == "not written"], most or session.PAGE
    size = min(_FIRST_PAGE, most)
    while due:
        page, due, start = due[:size], due[size:], monotonic()
        _write_page(page, send)
        seconds = max(monotonic() - start, 1e-3)
        size = min(max(int(len(page) * _SECONDS_A_PAGE / seconds), 1), most)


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

"""Makes the changes, in an order that leaves no duplicate wherever it is cut off."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from lotwise.erp.connector import Action, Connector, OrderBook
from lotwise.erp.nightly.differences import Differences, DraftChange
from lotwise.erp.nightly.rules import RuleChange
from lotwise.erp.outcomes import begin_writing, write
from lotwise.erp.records import Order

_ALTERED = "The ERP changed it on saving, so from now on it counts as a person's order."


def write_changes(
    erp: Connector, drafts: Sequence[Differences], rules: list[RuleChange], start: date
) -> None:
    """Write the rules and drafts.

    Each change's outcome shows how far that got, even on an error.
    """
    begin_writing([*rules, *(change for each in drafts for change in each.changes)])
    new, changed = [it for it in rules if not it.old], [it for it in rules if it.old]
    write(new, lambda page: erp.rules.create([each.new for each in page if each.new]))
    write(changed, lambda page: erp.rules.update([each.new for each in page if each.new]))
    for each in (it for it in drafts if it.changes):
        _write_drafts(each, start)


def _write_drafts(differences: Differences, start: date) -> None:
    book, before, changes = differences
    # Planning takes a while, in which a person may have taken up a draft or made an order.
    now = book.read(start)
    unlinked = {each.key for each in now if each.is_unlinked}
    for change in changes:
        if change.outcome == "unchanged" and change.old and change.old.key in unlinked:
            change.outcome = "not written"
    touched = {product for product, _ in _states(before) ^ _states(now)}
    _hold_back(changes, touched, "The orders of its goods changed meanwhile. Run it again.")

    def due(action: Action) -> tuple[list[DraftChange], int]:
        return [each for each in changes if each.action == action], int(action in book.singly)

    withdrawn, most = due("withdraw")
    write(withdrawn, lambda page: book.withdraw([each.old for each in page]), most)
    updated, most = due("update")
    write(updated, lambda page: book.update([(each.old, each.new) for each in page]), most)
    # An old draft that could not be changed would stand beside the new one.
    stuck = {key for it in (*withdrawn, *updated) if it.outcome == "failed" for key in it.goods}
    created, most = due("create")
    _hold_back(created, stuck, "An old draft of its goods is still there.")
    write(created, lambda page: book.create([each.new for each in page]), most)
    _check_written(book, [it for it in (*updated, *created) if it.outcome == "written"], start)


def _check_written(book: OrderBook[Any, Any], written: Sequence[DraftChange], start: date) -> None:
    """Fail the drafts that the ERP did not keep as they were sent, as a module of its own may."""
    now = book.read(start) if written else []
    states = {(each.mark, each.state) for each in now}
    for change in written:
        mark = book.mark_of(change.new)
        if (mark, "draft") in states and (mark, "own_draft") not in states:
            change.outcome, change.note = "failed", _ALTERED


def _states(orders: Iterable[Order]) -> set[tuple[int, object]]:
    return {
        (product, (each.key, each.state, each.mark, quantity, each.day))
        for each in orders
        for product, quantity in each.amounts.items()
    }


def _hold_back(changes: Sequence[DraftChange], goods: set[int], why: str) -> None:
    for change in changes:
        if change.goods & goods and change.outcome == "not written":
            change.outcome, change.note = "failed", why

"""What must change in the ERP's orders for them to hold a plan's drafts."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence, Set
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, NamedTuple

from lotwise.erp.connector import Action, Connector, OrderBook
from lotwise.erp.marks import day_in, lot_id_in
from lotwise.erp.nightly.drafts import production_drafts, purchase_drafts
from lotwise.erp.nightly.reading import Reading
from lotwise.erp.outcomes import Change
from lotwise.erp.records import Draft, Order
from lotwise.schemas.production import ProductionPlan

_CANCELLED = "A person has cancelled its order, but the plan still counts on it."
_HELD = "An item that could not be planned still needs it."


@dataclass
class DraftChange(Change):
    old: Order | None
    new: Draft | None

    @property
    def action(self) -> Action:
        return "withdraw" if self.new is None else "update" if self.old else "create"

    @property
    def is_move(self) -> bool:
        return bool(self.old and self.new and self.old.day != self.new.day)

    @property
    def about(self) -> Order | Draft:
        """The draft as it is to be, or else as it was."""
        own = self.new or self.old
        assert own
        return own

    @property
    def goods(self) -> set[int]:
        return {key for each in (self.old, self.new) if each for key in each.amounts}


class Differences(NamedTuple):
    """The changes to one of an ERP's books, and the orders from which they were worked out."""

    book: OrderBook[Any, Any]
    orders: Sequence[Order]
    changes: list[DraftChange]


def production_differences(
    erp: Connector, reading: Reading, plan: ProductionPlan, last: date
) -> Differences:
    """Compare the drafts of lots and batches. An item that could not be planned keeps its own."""
    failed = _failed(reading, plan)
    orders = [each for each in reading.held.orders if each.subject not in failed]
    drafts = [each for each in production_drafts(reading, plan, last) if each.quantity]
    changes = _changes(erp.productions, orders, drafts, reading, failed)
    return Differences(erp.productions, reading.held.orders, changes)


def purchase_differences(
    erp: Connector, reading: Reading, plan: ProductionPlan, last: date
) -> Differences:
    orders, drafts = reading.held.purchases, purchase_drafts(reading, plan, last)
    changes = _changes(erp.purchases, orders, drafts, reading, _failed(reading, plan))
    return Differences(erp.purchases, orders, changes)


def _failed(reading: Reading, plan: ProductionPlan) -> set[int]:
    goods = reading.goods
    return {goods[it.item_id].key for it in plan.items if it.error and it.item_id in goods}


def _changes(
    book: OrderBook[Any, Any],
    orders: Sequence[Order],
    drafts: Sequence[Draft],
    reading: Reading,
    failed: Set[int],
) -> list[DraftChange]:
    known, subjects = reading.saved.record.ids["goods"], defaultdict[int, Any](lambda: ([], []))
    changes = list[DraftChange]()
    for order in (
        it for it in orders if it.state == "own_draft" and it.amounts.keys() <= known.keys()
    ):
        subjects[order.subject][0].append(order)
    # An item's cancelled lot is forbidden in the plan itself.
    cancelled = {
        (day_in(each.mark), each.subject, key)
        for each in orders
        for key in each.amounts
        if each.state == "cancelled" and key not in reading.roles.items
    }
    for draft in drafts:
        amounts = draft.amounts.items()
        refused = {key: it for key, it in amounts if (draft.day, draft.subject, key) in cancelled}
        if refused:
            own = replace(draft, amounts=refused)
            changes.append(DraftChange(None, own, outcome="skipped", note=_CANCELLED))
        if wanted := {key: it for key, it in draft.amounts.items() if key not in refused}:
            subjects[draft.subject][1].append(replace(draft, amounts=wanted))
    for own_orders, own_drafts in subjects.values():
        changes += _paired(book, own_orders, own_drafts, reading.start)

    waiting = {it.subject for it in reading.held.orders if it.is_open}
    needed = reading.roles.with_parts(failed & waiting)
    for change in changes:
        if change.old and change.old.day >= reading.start and _reduces(change, needed):
            change.outcome, change.note = "skipped", _HELD
    return sorted(changes, key=lambda it: (it.about.day, sorted(map(known.__getitem__, it.goods))))


def _paired(
    book: OrderBook[Any, Any], orders: list[Order], drafts: list[Draft], start: date
) -> Iterator[DraftChange]:
    """Pair the drafts of one product or supplier with their orders, the best fits first.

    An order whose lot has moved is moved too. One that is left over goes, and so does a second
    order of one lot, from two runs at once.
    """
    tests: list[Callable[[Order, Draft], bool]] = [
        lambda order, draft: lot_id_in(order.mark) == draft.lot_id,
        lambda order, draft: order.day == draft.day,
        lambda order, _: order.day >= start,
    ]
    for fits in tests:
        pairs = [(it, draft) for draft in drafts for it in orders if fits(it, draft)]
        for order, draft in sorted(pairs, key=lambda it: abs(it[0].day - it[1].day)):
            if order in orders and draft in drafts and book.can_update(order, draft):
                orders.remove(order)
                drafts.remove(draft)
                is_same = order.mark == book.mark_of(draft)
                yield DraftChange(order, draft, outcome="unchanged" if is_same else "would write")
    yield from (DraftChange(each, None) for each in orders)
    yield from (DraftChange(None, each) for each in drafts)


def _reduces(change: DraftChange, goods: Set[int]) -> bool:
    """Tell whether a change leaves less of any of these goods on its order's day."""
    if change.outcome == "unchanged" or not change.old:
        return False
    left = change.new.amounts if change.new and not change.is_move else {}
    return any(left.get(key, 0) < it for key, it in change.old.amounts.items() if key in goods)

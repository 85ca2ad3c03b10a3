"""Makes the changes, in an order that leaves no duplicate wherever it is cut off."""

from collections.abc import Sequence

from lotwise.erp.connector import Connector
from lotwise.erp.nightly.differences import OrderChange, RuleChange
from lotwise.erp.nightly.reading import Reading
from lotwise.erp.outcomes import begin_writing, write
from lotwise.erp.records import ProductionOrder


def write_changes(
    erp: Connector, reading: Reading, orders: list[OrderChange], rules: list[RuleChange]
) -> None:
    """Write the rules and drafts.

    Each change's outcome shows how far that got, even on an error.
    """
    begin_writing([*rules, *orders])
    new, changed = [it for it in rules if not it.old], [it for it in rules if it.old]
    write(new, lambda page: erp.create_rules([each.new for each in page if each.new]))
    write(changed, lambda page: erp.update_rules([each.new for each in page if each.new]))
    if not orders:
        return
    # Planning takes a while, in which a person may have taken up a draft or made an order.
    now = erp.production_orders(reading.start)
    unlinked = {each.key for each in now if each.is_unlinked}
    for change in orders:
        if change.outcome == "unchanged" and change.old and change.old.key in unlinked:
            change.outcome = "not written"
    touched = {product for product, _ in _states(reading.orders) ^ _states(now)}
    _hold_back(orders, touched, "Its item's orders changed meanwhile. Run it again.")
    withdrawn, updated, created = (
        [each for each in orders if each.action == action]
        for action in ("withdraw", "update", "create")
    )
    singly = int(erp.withdraws_singly)
    write(withdrawn, lambda page: erp.withdraw([it.old for it in page if it.old]), singly)
    stuck = {each.product.key for each in withdrawn if each.outcome == "failed"}
    _hold_back(created, stuck, "An old draft of its item is still there.")
    write(updated, lambda page: erp.update([(it.old, it.new) for it in page if it.old and it.new]))
    write(created, lambda page: erp.create([each.new for each in page if each.new]))


def _states(orders: Sequence[ProductionOrder]) -> set[tuple[int, object]]:
    return {(it.product, (it.key, it.state, it.mark, it.quantity, it.day)) for it in orders}


def _hold_back(changes: Sequence[OrderChange], products: set[int], why: str) -> None:
    for change in changes:
        if change.product.key in products and change.outcome == "not written":
            change.outcome, change.note = "failed", why

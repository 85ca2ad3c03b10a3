"""How a plan's lots differ from an earlier plan's, on the days that it plans."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from lotwise.planner.answer.reasons import Reasons
from lotwise.planner.plan import Plan
from lotwise.plant.lot_ids import lot_id
from lotwise.schemas.production import LotChange, PreviousLot, PreviousPlan, ProductionLot

_FURTHEST_MOVE = 7
_SAME = 1e-7


def changes_of(
    plan: Plan, lots: Sequence[ProductionLot], previous: PreviousPlan | None
) -> list[LotChange]:
    """Compare a plan's lots with an earlier plan's, and give each change its reason and gain."""
    if not previous:
        return []
    changes = _differences(previous.lots, lots, plan.day(0), plan.day(plan.days - 1))
    reasons, units = Reasons(plan, previous), plan.inputs.plant.given.units

    def explained(change: LotChange) -> LotChange:
        reason, gain, said = reasons.of(change)
        why = said.as_json() | {"reason": reason, "gain": gain, "message": str(said)}
        return LotChange(**dict(change) | why | {"unit": units.get(change.item_id)})

    return list(map(explained, changes))


def _differences(
    previous: Sequence[PreviousLot], lots: Sequence[ProductionLot], first: date, last: date
) -> list[LotChange]:
    old = defaultdict[str, list[PreviousLot]](list)
    new = defaultdict[str, list[ProductionLot]](list)
    for before in (each for each in previous if first <= each.date <= last and each.quantity):
        old[before.item_id].append(before)
    for lot in lots:
        new[lot.item_id].append(lot)
    changes = [each for name in {**old, **new} for each in _of_item(old[name], new[name])]
    return sorted(changes, key=lambda each: (each.date, each.line_id or "", each.item_id))


def _of_item(old: Sequence[PreviousLot], new: Sequence[ProductionLot]) -> Iterator[LotChange]:
    """Pair one item's old and new lots, and yield what changed.

    A lot that went and one that came within a week count as one that moved, the nearest first.
    A fixed lot of the very quantity of one that went is that lot, moved by the planner.
    """

    def rank(before: PreviousLot, lot: ProductionLot) -> int:
        if (lot.date, lot.line_id) == (before.date, before.line_id):
            return 0
        return 1 if lot.fixed and math.isclose(before.quantity, lot.quantity, abs_tol=0.01) else 2

    pairs = sorted(
        (
            rank(before, lot),
            abs((lot.date - before.date).days),
            lot.line_id != before.line_id,
            was,
            now,
        )
        for was, before in enumerate(old)
        for now, lot in enumerate(new)
        if abs((lot.date - before.date).days) <= _FURTHEST_MOVE
    )
    gone, come = dict(enumerate(old)), dict(enumerate(new))
    for _, days, to_another_line, was, now in pairs:
        if was in gone and now in come:
            before, lot = gone.pop(was), come.pop(now)
            if days or to_another_line:
                yield _change("moved", before, lot)
            elif not math.isclose(before.quantity, lot.quantity, rel_tol=_SAME):
                yield _change("resized", before, lot)
    yield from (_change("dropped", before, None) for before in gone.values())
    yield from (_change("added", None, lot) for lot in come.values())


def _change(kind: str, before: PreviousLot | None, lot: ProductionLot | None) -> LotChange:
    now = lot or before
    assert now
    return LotChange(
        kind=kind,
        item_id=now.item_id,
        lot_id=lot_id(now.date, now.line_id, now.item_id),
        date=now.date,
        line_id=now.line_id,
        quantity=lot.quantity if lot else 0.0,
        previous_lot_id=before and lot_id(before.date, before.line_id, before.item_id),
        previous_date=before and before.date,
        previous_line_id=before and before.line_id,
        previous_quantity=before.quantity if before else 0.0,
    )

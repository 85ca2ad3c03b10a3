"""Releasing a plan: it becomes the working plan, and its first days go to the floor."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any, TypeVar

from pydantic import BaseModel

from lotwise.errors import ReleaseConflictError, invalid
from lotwise.messages import say
from lotwise.operations.saved.blocks import ListedRow
from lotwise.operations.saved.changes import Change
from lotwise.operations.saved.contents import Contents, Notes, ReadBlocks, StoredTable
from lotwise.operations.saved.receipts import is_spent, with_receipts
from lotwise.operations.saved.rows import SavedRows
from lotwise.operations.saved.working import store_working_plan, working_plan_of
from lotwise.plant.supplies import LONGEST_ROLL
from lotwise.schemas.production import PreviousLot, ProductionPlan
from lotwise.schemas.saved_plant import TableChange
from lotwise.schemas.working_plan import (
    ReleaseRequest,
    WorkingBatches,
    WorkingLot,
    WorkingPlan,
    WorkingPurchase,
)

Model = TypeVar("Model", bound=BaseModel)
_DAYS_KEPT = timedelta(35)
_CHANGED = (
    "The plant has changed since this plan was made of its version {then}: it is now at version "
    "{now}. Plan again, and release that plan."
)


def refusal(code: str, words: str, **values: object) -> ReleaseConflictError:
    return ReleaseConflictError.at("/run_id", say(code, words, **values))


def released(
    old: Contents,
    notes: Notes,
    version: int,
    request: ReleaseRequest,
    result: bytes | None,
    read: ReadBlocks,
    now: float,
) -> Change:
    """Return the plant, now at `version`, after a release. `result` is the run's, if it has one."""
    rows, change = SavedRows(read), Change(old.model_copy(deep=True), notes.model_copy(deep=True))
    before = working_plan_of(old, rows)
    is_again = before is not None and before.run_id == request.run_id
    if before and is_again and (request.through or before.start_date) <= before.released_through:
        return change
    if result is None:
        words = "{run_id} is {name:shown}, and there is no such finished plan. It may have expired."
        raise invalid("/run_id", "unknown_choice", words, name=request.run_id)
    plan = ProductionPlan.model_validate_json(result)
    if plan.comparison:
        words = "A what-if cannot be released. Save its rows in the plant, and plan again."
        raise refusal("what_if", words)
    if version != (notes.released_as if is_again else plan.plant_version):
        raise refusal("plant_changed", _CHANGED, then=plan.plant_version, now=version)
    through = request.through or plan.start_date
    if not plan.start_date - timedelta(1) <= through <= plan.end_date:
        words = "{through} must be one of the plan's days, from {first} to {last}, or their eve."
        raise invalid("/through", "too_large", words, first=plan.start_date, last=plan.end_date)
    _Release(change, rows, plan, through, now).carry_out(request.run_id, before)
    change.notes.released_as, change.blocks = version + 1, rows.added
    return change


class _Release:
    def __init__(
        self, change: Change, rows: SavedRows, plan: ProductionPlan, through: date, now: float
    ) -> None:
        self._change, self._rows, self._plan, self._now = change, rows, plan, now
        self._through, self._morning = through, change.contents.morning(date.fromtimestamp(now))

    def carry_out(self, run_id: str, before: WorkingPlan | None) -> None:
        plan, plant, start = self._plan, self._change.contents, self._plan.start_date
        through = max(self._through, before.released_through) if before else self._through
        first = min(before.kept_from, start) if before else start
        counted_on = min(plant.mornings("stock", self._change.notes).values(), default=first)
        # A lot with a long lead time is needed until it arrives.
        kept_from = max(first, min(counted_on, start - _DAYS_KEPT), start - LONGEST_ROLL)
        # An ERP's confirmed orders are firm beyond the released days.
        firm = {it.lot_id for it in before.lots if it.status == "firm"} if before else set()
        firm |= {lot.lot_id for lot in plan.lots if lot.date <= through}
        lots = [
            _like(WorkingLot, lot, status="firm" if lot.lot_id in firm else "planned")
            for lot in plan.lots
            if lot.status != "made"
        ]
        batches = list(self._batches(before.batches if before else [], through))
        purchases = [
            _like(
                WorkingPurchase, it, status="firm" if it.order_date <= self._through else "planned"
            )
            for it in plan.purchases
        ]
        if before:
            lots += self._lots_that_stay(before, min(kept_from, counted_on))
            batches[:0] = [
                it.model_copy(update={"status": "firm"})
                for it in before.batches
                if kept_from <= (it.expiry_date or it.date) and it.date < start
                if it.status != "planned" or it.date >= self._morning
            ]
            purchases[:0] = self._purchases_that_stay(before, kept_from, run_id)
        working = WorkingPlan.model_construct(
            run_id=run_id,
            start_date=start,
            end_date=plan.end_date,
            released_through=through,
            kept_from=kept_from,
            notice_days=max((through - start).days, 0),
            digest=plan.digest,
            bound=plan.bound,
            lots=lots,
            batches=batches,
            purchases=purchases,
            look_ahead_lots=[_like(PreviousLot, each) for each in plan.look_ahead_lots],
        )
        store_working_plan(plant, working, self._rows)
        ordered = {it.reference for it in before.purchases if it.status == "firm"} if before else ()
        self._add_receipts(
            [it for it in purchases if it.status == "firm" and it.reference not in ordered],
            counted_on,
        )
        self._remove_fixed_lots(through)

    def _batches(self, before: list[WorkingBatches], through: date) -> Iterator[WorkingBatches]:
        """Yield the plan's batches. After `through`, those that were firm are listed apart."""
        firm = {
            (it.material_id, it.date): it
            for it in before
            if it.status == "firm" and it.date > through
        }
        yield from firm.values()
        for each in self._plan.batches:
            own = firm.get((each.material_id, each.date))
            if (count := each.count - (own.count if own else 0)) > 0:
                status = "firm" if each.date <= through else "planned"
                quantity = each.quantity * (count / each.count)
                yield _like(WorkingBatches, each, status=status, count=count, quantity=quantity)

    def _lots_that_stay(self, before: WorkingPlan, kept_from: date) -> list[WorkingLot]:
        """Return the earlier plan's lots that the new one does not speak of."""
        plan, lots = self._plan, []
        planned = {each.item_id for each in plan.risks}
        for lot in before.lots:
            is_past = lot.date < plan.start_date
            is_beyond = lot.date > plan.end_date or lot.item_id not in planned
            if max(lot.date, lot.available_date or lot.date) < kept_from:
                continue
            if is_past and lot.status == "planned" and lot.date >= self._morning:
                # The new plan has counted on it.
                lots.append(lot.model_copy(update={"status": "firm"}))
            elif is_past or lot.status == "made" or (lot.status == "firm" and is_beyond):
                lots.append(lot)
        return lots

    def _purchases_that_stay(
        self, before: WorkingPlan, kept_from: date, run_id: str
    ) -> list[WorkingPurchase]:
        own = {each.reference for each in self._plan.purchases} if before.run_id == run_id else ()
        return [
            each.model_copy(update={"status": "firm"})
            for each in before.purchases
            if each.date >= kept_from and each.reference not in own
            if each.status == "firm" or self._morning <= each.order_date < self._plan.start_date
        ]

    def _add_receipts(self, purchases: list[WorkingPurchase], counted_on: date) -> None:
        tables, rows = self._change.contents.tables, self._rows
        table = tables.get("receipts") or StoredTable(as_of=self._morning)
        saved = rows.listed(table)
        kept = [row for row in saved if not is_spent(row, counted_on, self._plan.start_date)]
        added = [ListedRow(0, _receipt_of(each)) for each in purchases]
        if added or len(kept) < len(saved):
            self._replace("receipts", with_receipts(table, [*kept, *added], rows), len(added))

    def _remove_fixed_lots(self, through: date) -> None:
        """Remove the fixed lots that are now firm: they would fall overdue, and be made again."""
        if table := self._change.contents.tables.get("fixed_lots"):
            rows, planned = self._rows.listed(table), {each.item_id for each in self._plan.risks}
            last, start = min(through, self._plan.end_date).isoformat(), self._plan.start_date
            counted = self._change.contents.mornings("stock", self._change.notes).values()
            done = {it.date.isoformat() for it in self._plan.passed if it.taken_as == "done"}
            # One that has passed is still needed to roll an older count forward.
            needed = {it for it in done if it >= min(counted, default=start).isoformat()}
            kept = [
                row
                for row in rows
                if row.fault
                or row.fields["date"] > last
                or row.fields["date"] in needed
                or (self._plan.failed and row.fields.get("item_id") not in planned)
            ]
            if len(kept) < len(rows):
                self._replace("fixed_lots", self._rows.with_listed("fixed_lots", table, kept), 0)

    def _replace(self, name: str, table: StoredTable, added: int) -> None:
        tables = self._change.contents.tables
        removed = tables.get(name, StoredTable()).rows + added - table.rows
        tables[name] = table.model_copy(update={"updated_at": self._now})
        self._change.contents.put_in_order()
        change = TableChange(table=name, added=added, removed=removed, rows=table.rows)
        self._change.tables.append(change)


def _like(model: type[Model], source: BaseModel, **own: Any) -> Model:
    shared = {name: value for name, value in source if name in model.model_fields}
    return model.model_construct(**shared | own)


def _receipt_of(purchase: WorkingPurchase) -> dict[str, Any]:
    return {
        "item_id": purchase.material_id,
        "date": purchase.date.isoformat(),
        "quantity": purchase.quantity,
        **({"unit": purchase.unit} if purchase.unit else {}),
        "reference": purchase.reference,
        "standing": "released",
    }

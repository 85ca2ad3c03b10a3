"""What a saved plant knows of the days before a plan: what was made, what came, and what passed."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Literal, NamedTuple

from lotwise.messages import counted, listed, say
from lotwise.plant.orders import Order
from lotwise.plant.plant import Plant
from lotwise.plant.state import Settled, Slot
from lotwise.plant.supplies import LONGEST_OVERDUE
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.production import PassedRow, PreviousLot, PreviousPlan
from lotwise.schemas.tables import FixedLotRow, ReceiptRow
from lotwise.schemas.working_plan import WorkingBatches, WorkingLot

Kind = Literal["lot", "receipt", "order"]
Fate = Literal["open", "done", "left_out"]
_TABLES = {"lot": "fixed_lots", "receipt": "receipts", "order": "orders"}
_WORDS = {
    "done": "Taken as done, since their dates have passed: {rows}. `passed` lists them. If one "
    "was short or is late, confirm that, or send its table again.",
    "left_out": "Left out, as never released or over {days} days overdue: {rows}. `passed` lists "
    "them. If one was made after all, confirm it; if it still holds, give it its new date.",
}


class Lot(NamedTuple):
    """A lot from before the plan's first day."""

    day: date
    quantity: float
    references: tuple[str | None, ...]


class FloorRecord:
    """Sorts a plant's dated rows into the open and the past. `passed` lists what it assumed."""

    def __init__(self, plant: Plant) -> None:
        self._plant, self._start = plant, plant.timeline.start_date
        self.working, self.passed = plant.given.working_plan, list[PassedRow]()
        self._today = plant.timeline.morning
        self._lots = defaultdict[str, list[WorkingLot]](list)
        for lot in self.working.lots if self.working else ():
            size = plant.conversion.size(lot.item_id, lot.unit or "") or 1.0
            made = lot.made_quantity and lot.made_quantity * size
            own = {"quantity": lot.quantity * size, "made_quantity": made, "unit": None}
            self._lots[lot.item_id].append(lot.model_copy(update=own))

    def previous_plan(self) -> PreviousPlan | None:
        """Return the working plan as a previous one, if it has any of the coming days."""
        if not (plan := self.working) or plan.end_date < self._start:
            return None
        lots = [
            PreviousLot.model_construct(
                date=lot.date,
                line_id=lot.line_id,
                item_id=lot.item_id,
                quantity=lot.output,
                reference=lot.reference,
                fixed=lot.fixed,
                position=lot.position,
            )
            for own in self._lots.values()
            for lot in own
            if lot.date >= plan.start_date and lot.output and not lot.in_stock
        ]
        shared = {name: getattr(plan, name) for name in PreviousPlan.model_fields}
        return PreviousPlan.model_construct(**shared).model_copy(update={"lots": lots})

    @property
    def released_days(self) -> int:
        return max((self.working.released_through - self._start).days + 1, 0) if self.working else 0

    def released(self, name: str) -> dict[Slot, Settled]:
        """Return an item's firm and made lots from the first day on."""
        lots = [it for it in self._to_count(name) if it.date >= self._start]
        item, lines = self._plant.by_id[name].fields, self._plant.lines
        own = lines.routings_of(item)[0].line
        known = lines.lines if own else {}
        slots: dict[Slot, Settled] = {}
        for lot in (each for each in lots if each.status != "planned"):
            # Its line may have been renamed or removed since.
            slot = lot.line_id if lot.line_id in known else own, (lot.date - self._start).days
            before = slots.get(slot, Settled(0.0))
            references = (*before.references, *filter(None, [lot.reference]))
            slots[slot] = Settled(
                before.quantity + lot.output, references, lot.status, lot.position
            )
        return slots

    def _to_count(self, name: str) -> list[WorkingLot]:
        """Return an item's lots, without those that the stock is known to hold."""
        return [each for each in self._lots[name] if not each.in_stock]

    def last_items(self) -> dict[str, str]:
        """Return the item of each line's last lot before the first day."""
        lots = (
            it for own in self._lots.values() for it in own if it.date < self._start and it.output
        )
        return {
            lot.line_id: lot.item_id
            for lot in sorted(lots, key=lambda it: (it.date, it.position or 0))
            if lot.line_id and self._counts_on(lot)
        }

    def batches(self, name: str) -> dict[date, int]:
        """Return how many batches of a bulk are firm, or were started before the first day."""
        counts = Counter[date]()
        for each in self.working.batches if self.working else ():
            if each.material_id == name and self._counts_on(each):
                counts[each.date] += each.count
        return counts

    def batches_from(self, first: date) -> dict[str, dict[int, int]]:
        """Return each bulk's such batches from a day on, which is day 0."""
        bulks = (name for name, row in self._plant.materials.rows.items() if row.batch_size)
        return {
            name: {(day - first).days: it for day, it in self.batches(name).items() if day >= first}
            for name in bulks
        }

    def _counts_on(self, row: WorkingLot | WorkingBatches) -> bool:
        # A plan that starts on a later day counts on the working plan until then.
        return row.status != "planned" or self._today <= row.date < self._start

    def earlier_lots(self, name: str, fixed: Sequence[FixedLotRow], since: date) -> list[Lot]:
        """Return an item's lots before the first day. Its stock was counted on `since`."""
        lots = []
        for lot in (each for each in self._to_count(name) if each.date < self._start):
            if is_done := self._counts_on(lot):
                lots.append(Lot(lot.date, lot.output, (lot.lot_id, lot.reference)))
            if lot.status != "made" and lot.date >= self._listed_from(since):
                fate: Fate = "done" if is_done else "left_out"
                self._note("lot", fate, name, lot.lot_id, lot.date, lot.quantity)
        days = {lot.day for lot in lots}
        for row in self._not_released(name, fixed):
            fate = self._fate("lot", row.date, row.source)
            if row.quantity and fate != "open" and row.date not in days:
                self._note("lot", fate, name, row.reference, row.date, row.quantity)
                if fate == "done":
                    lots.append(Lot(row.date, row.quantity, (row.reference,)))
        return lots

    def _listed_from(self, counted_on: date) -> date:
        """Return the first day that neither the count nor the last plan has dealt with."""
        return min(counted_on, self.working.start_date) if self.working else counted_on

    def open_lots(self, name: str, fixed: Sequence[FixedLotRow]) -> list[FixedLotRow]:
        rows = self._not_released(name, fixed)
        return [row for row in rows if self._fate("lot", row.date, row.source) == "open"]

    def _not_released(self, name: str, fixed: Sequence[FixedLotRow]) -> list[FixedLotRow]:
        """Leave out the rows of earlier days that stand for a lot of the working plan."""
        lots = [it for it in self._lots[name] if it.status != "planned"]
        known = {it.date for it in lots} | {it.reference for it in lots if it.reference}
        return [
            row for row in fixed if row.date >= self._start or not {row.date, row.reference} & known
        ]

    def receipts(
        self, name: str, rows: Sequence[ReceiptRow], since: date
    ) -> tuple[list[ReceiptRow], list[ReceiptRow]]:
        """Return the receipts that have come, and those that are still to come.

        A released purchase is listed only while it may matter, as a lot is.
        """
        came, coming = list[ReceiptRow](), list[ReceiptRow]()
        for row in (*rows, *self._bought_before_the_start(name)):
            fate = self._fate("receipt", row.date, row.source)
            if row.standing and row.date < self._start:
                fate = "done"
            is_old = row.standing and row.date < self._listed_from(since)
            if fate != "open" and row.standing != "confirmed" and not is_old:
                self._note("receipt", fate, name, row.reference, row.date, row.quantity)
            (came if fate == "done" else coming).append(row)
        return came, coming

    def _bought_before_the_start(self, name: str) -> Iterator[ReceiptRow]:
        for each in self.working.purchases if self.working else ():
            is_due = each.status == "planned" and self._today <= each.order_date < self._start
            if is_due and each.material_id == name:
                size = self._plant.conversion.size(name, each.unit or "") or 1.0
                yield ReceiptRow.model_construct(
                    date=each.date,
                    quantity=each.quantity * size,
                    reference=each.reference,
                    standing="released",
                )

    def orders(self, name: str, orders: Sequence[Order]) -> tuple[list[Order], list[Order]]:
        """Return the orders that have been delivered, and those that are open."""
        fates: dict[Fate, list[Order]] = {"open": [], "done": [], "left_out": []}
        for order in orders:
            day = date.fromordinal(order.day)
            fate = "open" if order.is_in_what_if else self._fate("order", day, order.source)
            fates[fate].append(order)
            if fate != "open":
                self._note("order", fate, name, order.reference, day, order.quantity)
        return fates["done"], fates["open"]

    def _fate(self, kind: Kind, day: date, source: str | None) -> Fate:
        mornings = self._plant.given.mornings.get(_TABLES[kind])
        if not mornings or day >= self._start:
            return "open"
        if day >= mornings.get(source or "", max(mornings.values())):
            return "done"
        return "left_out" if (self._start - day).days > LONGEST_OVERDUE else "open"

    def _note(
        self, kind: Kind, fate: Fate, name: str, reference: str | None, day: date, quantity: float
    ) -> None:
        if quantity:
            row = {"item_id": name, "reference": reference, "date": day, "quantity": quantity}
            unit = self._plant.given.units.get(name)
            self.passed.append(PassedRow(kind=kind, taken_as=fate, unit=unit, **row))

    def warnings(self) -> Iterator[PlanWarning]:
        for fate, words in _WORDS.items():
            kinds = [each.kind for each in self.passed if each.taken_as == fate]
            if rows := listed(counted(kinds.count(it), it) for it in _TABLES if it in kinds):
                message = say(f"taken_as_{fate}", words, rows=rows, days=LONGEST_OVERDUE)
                yield PlanWarning.of(message, "/plant")

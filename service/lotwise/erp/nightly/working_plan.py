"""What became of the working plan's lots: a confirmed order is firm, and a finished one made."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta

from lotwise.erp.identifiers import printable
from lotwise.erp.marks import day_in, lot_id_in
from lotwise.erp.nightly.placing import OrderLines, is_to_be_made, ordered_batches, stands_for
from lotwise.erp.nightly.roles import Roles
from lotwise.erp.nightly.saved_tables import SavedTables
from lotwise.erp.records import FINISHED_WITHIN, ProductionOrder, grouped
from lotwise.plant.lot_ids import lot_id
from lotwise.schemas.base import MAX_TEXT
from lotwise.schemas.working_plan import WorkingBatches, WorkingLot, WorkingPlan


def follow_orders(
    saved: SavedTables, roles: Roles, orders: Sequence[ProductionOrder], start: date
) -> None:
    """Update the working plan. Of the days before `start`, the ERP tells all."""
    plan = saved.working_plan or _empty_plan(start)
    ids = saved.record.goods_ids
    lots = _Lots(saved, roles, plan, [it for it in orders if it.subject in roles.items], start)
    coming = {each.get("reference") for each in saved["receipts"]}
    purchases = [
        each
        for each in plan.purchases
        if each.material_id not in ids
        or (each.order_date >= start if each.status == "planned" else each.reference in coming)
    ]
    own = {"lots": lots.followed(ids), "batches": _batches(plan, roles, orders, start)}
    if saved.working_plan or any(own.values()):
        saved.working_plan = plan.model_copy(update=own | {"purchases": purchases})


class _Lots:
    def __init__(
        self,
        saved: SavedTables,
        roles: Roles,
        plan: WorkingPlan,
        orders: Sequence[ProductionOrder],
        start: date,
    ) -> None:
        self._items, self._plan, self._orders, self._start = roles.items, plan, orders, start
        self._line_of = OrderLines(saved, roles).of
        self._by_item = grouped(plan.lots, lambda lot: lot.item_id)

    def followed(self, ids: set[str]) -> list[WorkingLot]:
        """Return all lots. `ids` are those of the ERP's products, whose lots it speaks for."""
        self._confirm_finished()
        for name in ids & self._by_item.keys():
            self._by_item[name] = [*filter(None, map(self._settled, self._by_item[name]))]
        self._make_firm()
        return [lot for own in self._by_item.values() for lot in own]

    def _confirm_finished(self) -> None:
        finished: dict[int, tuple[WorkingLot, list[ProductionOrder]]] = {}
        for order in (each for each in self._orders if each.state == "done"):
            lot = self._lot_of(order)
            if lot is None and order.day >= self._plan.kept_from:
                lot = self._new_lot(order, order.day)
            # An older lot may have had further orders, which are no longer read.
            if lot and not (lot.in_stock and lot.date < self._start - FINISHED_WITHIN):
                finished.setdefault(id(lot), (lot, []))[1].append(order)
        for lot, orders in finished.values():
            made = _made(lot, sum(each.made for each in orders))
            self._replace(lot, made, reference=_references(orders))

    def _settled(self, lot: WorkingLot) -> WorkingLot | None:
        """Bring a lot up to date that no order has finished. None if it goes."""
        if lot.status == "made":
            return _made(lot, lot.output) if lot.date < self._start else lot
        if lot.date >= self._start:
            # A firm lot that has no order was released here.
            return lot.model_copy(update={"status": "planned"}) if lot.reference else lot
        states = {each.state for each in self._orders if stands_for(each, lot)}
        if lot.status == "planned" or states & {"draft", "confirmed"}:
            # An order that is overdue is a lot of the first day.
            return None
        is_unknown = "started" in states or lot.date < self._start - FINISHED_WITHIN
        return lot if is_unknown else _made(lot, 0.0)

    def _make_firm(self) -> None:
        places = grouped(
            (each for each in self._orders if is_to_be_made(each, self._start)),
            lambda it: (it.subject, max(it.day, self._start), self._line_of(it)),
        )
        for (key, day, line), orders in places.items():
            if any(each.state == "confirmed" for each in orders):
                own = (it for it in self._by_item[self._items[key].id] if it.status != "made")
                lot = next((it for it in own if (it.date, it.line_id) == (day, line)), None)
                lot = lot or self._new_lot(orders[0], day)
                quantity = sum(each.quantity for each in orders)
                # An order that differs only by rounding is the lot as it stands.
                if abs(lot.quantity - quantity) <= self._items[key].step / 2:
                    quantity = lot.quantity
                self._replace(
                    lot, lot, status="firm", quantity=quantity, reference=_references(orders)
                )

    def _replace(self, old: WorkingLot, new: WorkingLot, **fields: object) -> None:
        own = self._by_item[old.item_id]
        own[:] = [new.model_copy(update=fields) if each is old else each for each in own]

    def _lot_of(self, order: ProductionOrder) -> WorkingLot | None:
        """Return an order's lot: by its number, else by its mark, else by its place."""
        lots = self._by_item[item := self._items[order.subject].id]
        names = lot_id_in(order.mark), lot_id(order.day, self._line_of(order), item)
        by_place = (lot for name in names for lot in lots if lot.lot_id == name)
        return next((lot for lot in lots if stands_for(order, lot)), next(by_place, None))

    def _new_lot(self, order: ProductionOrder, day: date) -> WorkingLot:
        product, line = self._items[order.subject], self._line_of(order)
        lot = WorkingLot(
            lot_id=lot_id(day, line, product.id),
            status="planned",
            date=day,
            line_id=line,
            item_id=product.id,
            name=product.name,
            quantity=order.quantity,
            unit=product.unit,
        )
        self._by_item[product.id].append(lot)
        return lot


def _made(lot: WorkingLot, quantity: float) -> WorkingLot:
    own = {"status": "made", "made_quantity": float(f"{quantity:.12g}"), "in_stock": True}
    return lot.model_copy(update=own)


def _references(orders: Sequence[ProductionOrder]) -> str:
    return ", ".join(printable(each.reference) for each in orders)[:MAX_TEXT]


def _batches(
    plan: WorkingPlan, roles: Roles, orders: Sequence[ProductionOrder], start: date
) -> list[WorkingBatches]:
    """Return the plan's batches, of which those with a person's order are firm."""
    bulks = {
        roles.materials[key].id: (size, roles.materials[key]) for key, size in roles.bulks.items()
    }
    coming = [it for it in plan.batches if it.material_id not in bulks or it.date >= start]
    totals, before = Counter[tuple[str, date]](), Counter[tuple[str, date]]()
    for each in (it for it in coming if it.material_id in bulks):
        totals[each.material_id, each.date] += each.count
        before[each.material_id, each.date] += each.count * (each.status == "firm")
    # Once a person has taken up a released day's draft, that order speaks for the day.
    taken_up = {
        (roles.materials[each.subject].id, day_in(each.mark))
        for each in orders
        if each.subject in roles.bulks and each.state != "own_draft"
    }
    released = Counter(
        {it: n for it, n in before.items() if it[1] <= plan.released_through and it not in taken_up}
    )
    firm = ordered_batches(roles, orders, start) | released
    changed = {place for place in firm.keys() | before.keys() if firm[place] != before[place]}
    batches = [each for each in coming if (each.material_id, each.date) not in changed]
    for name, day in sorted(changed):
        (size, product), count = bulks[name], firm[name, day]
        counts = {"firm": count, "planned": totals[name, day] - count}
        batches += [
            WorkingBatches.model_validate(
                {"material_id": name, "status": status, "date": day, "unit": product.unit}
                | {"count": it, "quantity": it * size}
            )
            for status, it in counts.items()
            if it > 0
        ]
    return batches


def _empty_plan(start: date) -> WorkingPlan:
    """Return a working plan of no day, to hold what is firm before the first one is made."""
    eve = start - timedelta(1)
    return WorkingPlan(
        run_id="none",
        start_date=eve,
        end_date=eve,
        released_through=eve - timedelta(1),
        kept_from=start,
        lots=[],
        batches=[],
        purchases=[],
        look_ahead_lots=[],
    )

"""The orders that a plan wants in the ERP: for its lots, its batches and its purchases."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from decimal import ROUND_CEILING

from lotwise.erp.identifiers import printable
from lotwise.erp.nightly.lines import hours_in
from lotwise.erp.nightly.placing import ordered_batches
from lotwise.erp.nightly.reading import Reading
from lotwise.erp.quantities import in_steps
from lotwise.erp.records import Line, Product, ProductionDraft, PurchaseDraft
from lotwise.plant.lot_ids import lot_id
from lotwise.plant.shifts import Week
from lotwise.schemas.clock import USUAL_START
from lotwise.schemas.production import BulkBatches, ProductionLot, ProductionPlan, Purchase


def production_drafts(reading: Reading, plan: ProductionPlan, last: date) -> list[ProductionDraft]:
    """Return a draft for each lot and each day's batches up to `last`, unless it has an order."""
    lots = list(_of_lots(reading, plan))
    return [each for each in (*lots, *_of_batches(reading, plan, lots)) if each.day <= last]


def purchase_drafts(reading: Reading, plan: ProductionPlan, last: date) -> list[PurchaseDraft]:
    """Return a draft for each supplier's delivery, of what must be ordered by `last`."""
    goods, deliveries = reading.goods, defaultdict[tuple[int, date], list[Purchase]](list)
    for each in (it for it in plan.purchases if it.order_date <= last and it.material_id in goods):
        if offer := goods[each.material_id].offer:
            deliveries[offer.supplier.key, each.date].append(each)
    return [
        PurchaseDraft(
            lot_id=lot_id(day, None, str(supplier)),
            subject=supplier,
            day=day,
            order_day=min(each.order_date for each in own),
            amounts={goods[it.material_id].key: _in_packs(it, goods[it.material_id]) for it in own},
        )
        for (supplier, day), own in deliveries.items()
    ]


def without_supplier(reading: Reading, plan: ProductionPlan, last: date) -> list[Purchase]:
    """Return the purchases up to `last` that cannot be drafted."""
    goods = reading.goods
    return [
        each
        for each in plan.purchases
        if each.order_date <= last
        if each.material_id not in goods or not goods[each.material_id].offer
    ]


def _in_packs(purchase: Purchase, product: Product) -> float:
    assert product.offer
    return float(in_steps(purchase.quantity, product.offer.step, ROUND_CEILING))


def _of_lots(reading: Reading, plan: ProductionPlan) -> Iterator[ProductionDraft]:
    """Yield a draft for each lot. That of a lot that has its order has no quantity."""
    goods = reading.goods
    ordered = {printable(it.reference) for it in reading.held.orders if it.state != "own_draft"}
    for lot in plan.lots:
        if (product := goods.get(lot.item_id)) is None or product.recipe is None:
            continue
        has_order = lot.status == "made" or not ordered.isdisjoint(
            (lot.reference or "").split(", ")
        )
        starts_at, ends_at = _times_of(lot, reading.lines)
        yield ProductionDraft(
            lot_id=lot.lot_id,
            subject=product.key,
            day=lot.date,
            amounts={
                product.key: 0.0 if has_order else float(in_steps(lot.quantity, product.step))
            },
            end_day=lot.available_date,
            line_id=lot.line_id,
            starts_at=starts_at,
            ends_at=ends_at,
        )


def _times_of(lot: ProductionLot, lines: Mapping[str, Line]) -> tuple[datetime | None, ...]:
    """Return a lot's clock times. On a day with a leave in it, they are in what that spares."""
    line = lines.get(lot.line_id or "")
    if not (line and (shifts := line.other_days.get(lot.date)) and lot.run_end is not None):
        return lot.starts_at, lot.ends_at
    starts = (lot.changeover_start, lot.cleaning_start, lot.setup_start)
    week, hours = Week([list(shifts)] * 7), hours_in(shifts)
    return (
        week.moment(lot.date, min(each for each in starts if each is not None), hours),
        week.moment(lot.date, lot.run_end, hours, is_end=True),
    )


def _of_batches(
    reading: Reading, plan: ProductionPlan, lots: Sequence[ProductionDraft]
) -> Iterator[ProductionDraft]:
    goods = reading.goods
    ordered = ordered_batches(reading.roles, reading.held.orders, reading.start)
    for batches in plan.batches:
        product = goods.get(batches.material_id)
        count = batches.count - ordered[batches.material_id, batches.date]
        if product is None or product.recipe is None or count <= 0:
            continue
        exact = batches.quantity / batches.count * count
        quantity = float(in_steps(exact, product.step, ROUND_CEILING))
        starts_at, ends_at = _times_of_batches(reading, batches, product, quantity, lots)
        yield ProductionDraft(
            lot_id=lot_id(batches.date, None, product.id),
            subject=product.key,
            day=batches.date,
            amounts={product.key: quantity},
            end_day=batches.available_date or batches.date,
            starts_at=starts_at,
            ends_at=ends_at,
        )


def _times_of_batches(
    reading: Reading,
    batches: BulkBatches,
    product: Product,
    quantity: float,
    lots: Sequence[ProductionDraft],
) -> tuple[datetime, datetime]:
    """Time a day's batches so that they are ready, after any ripening, for their first lot."""
    ready, midnight = batches.available_date or batches.date, datetime.combine(batches.date, time())
    users = (it for it in lots if it.day == ready and it.starts_at)
    starts = [
        each.starts_at - (ready - batches.date)
        for each in users
        if each.starts_at and product.key in reading.roles.with_parts([each.subject])
    ]
    end = min(starts, default=datetime.combine(batches.date, time.fromisoformat(USUAL_START)))
    hours = sum(
        (each.setup_time or 0) + (quantity / each.production_rate if each.production_rate else 0)
        for each in product.routings[:1]
    )
    start = min(max(end - timedelta(hours=hours), midnight), midnight + timedelta(hours=23))
    return start, start + timedelta(hours=hours)

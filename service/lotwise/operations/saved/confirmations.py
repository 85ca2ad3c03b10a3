"""Records what was really made, and what came or is late."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta

from lotwise.errors import invalid
from lotwise.operations.saved.blocks import ListedRow
from lotwise.operations.saved.contents import Contents, StoredTable
from lotwise.operations.saved.goods_checks import conversion_in
from lotwise.operations.saved.receipts import with_receipts
from lotwise.operations.saved.rows import SavedRows
from lotwise.operations.saved.working import store_working_plan, working_plan_of
from lotwise.plant.item_ids import Matcher
from lotwise.plant.lot_ids import lot_id
from lotwise.schemas.saved_plant import TableChange
from lotwise.schemas.working_plan import LotConfirmation, ReceiptConfirmation, WorkingLot

_LATEST_LOT = timedelta(3)
"""What is made so soon after a firm lot that has no row of its own is that lot, made late."""
_NO_SUCH_LOT = (
    "The working plan has no lot {name:shown}. Only a released plan's lots can be confirmed; for "
    "any other, upload a row of {production}."
)


def confirm_lots(plant: Contents, confirmed: Sequence[LotConfirmation], rows: SavedRows) -> None:
    plan, made = working_plan_of(plant, rows), dict[str, float]()
    known = {lot.lot_id for lot in plan.lots} if plan else set()
    for place, each in enumerate(confirmed):
        if each.lot_id not in known:
            raise invalid(f"/lots/{place}/lot_id", "unknown_choice", _NO_SUCH_LOT, name=each.lot_id)
        if made.setdefault(each.lot_id, each.quantity) != each.quantity:
            words = "The lot {name:shown} is confirmed with two quantities. Give their sum."
            raise invalid(f"/lots/{place}/lot_id", "repeated", words, name=each.lot_id)
    if plan and made:
        lots = [_made(it, made[it.lot_id]) if it.lot_id in made else it for it in plan.lots]
        store_working_plan(plant, plan.model_copy(update={"lots": lots}), rows)


def _made(lot: WorkingLot, quantity: float) -> WorkingLot:
    return lot.model_copy(update={"status": "made", "made_quantity": float(quantity)})


def confirm_receipts(
    plant: Contents, confirmed: Sequence[ReceiptConfirmation], rows: SavedRows, now: float
) -> TableChange:
    """Give each named receipt the dates and quantities that are confirmed of it."""
    table = plant.tables.get("receipts", StoredTable())
    saved, places = rows.listed(table), defaultdict[str | None, list[int]](list)
    for at, row in enumerate(saved):
        places[None if row.fault else row.fields.get("reference")].append(at)
    parts = defaultdict[tuple[int, ...], list[ReceiptConfirmation]](list)
    for place, each in enumerate(confirmed):
        for own in _rows_meant(each, saved, places[each.reference], f"/receipts/{place}"):
            parts[own].append(each)
    new = {at: [row] for at, row in enumerate(saved)}
    for own, said in parts.items():
        if len(said) == 1 and said[0].quantity is None:
            new |= {at: [_confirmed(saved[at], said[0])] for at in own}
        elif any(each.quantity is None for each in said):
            words = "{name:shown} is confirmed in several parts, so each needs its {quantity}."
            raise invalid("/receipts", "required", words, name=said[0].reference)
        else:
            new |= {at: [] for at in own} | {own[0]: [_confirmed(saved[own[0]], it) for it in said]}
    listed = [row for own in new.values() for row in own]
    replaced = sum([it.essence for it in new[at]] != [row.essence] for at, row in enumerate(saved))
    if replaced := replaced * ([it.essence for it in listed] != [it.essence for it in saved]):
        stored = with_receipts(table, listed, rows)
        plant.tables["receipts"] = stored.model_copy(update={"updated_at": now})
    return TableChange(table="receipts", replaced=replaced, rows=len(listed))


def _rows_meant(
    said: ReceiptConfirmation, saved: Sequence[ListedRow], places: list[int], pointer: str
) -> list[tuple[int, ...]]:
    """Return the places of the rows that a confirmation is about, by material."""
    if said.due:
        # Sent again, it finds the row at the date that it gave it.
        dated = (
            [at for at in places if saved[at].fields["date"] == str(it)]
            for it in (said.due, said.date)
        )
        if not (places := next(filter(None, dated), [])):
            words = "{receipts} has no row of {name:shown} that is due on {day}."
            raise invalid(
                f"{pointer}/due", "unknown_choice", words, name=said.reference, day=said.due
            )
    by_goods = defaultdict[str | None, list[int]](list)
    for at in places:
        by_goods[saved[at].fields.get("item_id")].append(at)
    names = [*by_goods]
    if said.item_id:
        meant = Matcher(dict.fromkeys(filter(None, names)))(said.item_id)
        names = [it for it in names if it in (meant, None)]
    if not names:
        words = "{receipts} has no row with the reference {name:shown}"
        words += " for that {item_id}." if places else "."
        raise invalid(f"{pointer}/reference", "unknown_choice", words, name=said.reference)
    if len(names) > 1 and said.quantity:
        words = "{name:shown} has rows of several materials. Say which is meant, with {item_id}."
        raise invalid(f"{pointer}/item_id", "required", words, name=said.reference)
    return [tuple(by_goods[name]) for name in names]


def _confirmed(row: ListedRow, said: ReceiptConfirmation) -> ListedRow:
    own = said.model_dump(mode="json", include={"date", "quantity"}, exclude_none=True)
    standing = {None: "confirmed", True: "placed", False: "released"}[said.placed]
    if said.placed is not None and row.fields.get("standing") not in ("released", "placed"):
        return row._replace(fields=row.fields | own)
    return row._replace(fields=row.fields | own | {"standing": standing})


def confirm_production(old: Contents, new: Contents, match: Matcher, rows: SavedRows) -> None:
    """Let each item's day whose `production` has changed confirm that day's lots."""
    if not (plan := working_plan_of(new, rows)):
        return
    conversion = conversion_in(new, old, rows)
    units = conversion.own if conversion else {}

    def size(name: str, unit: str | None) -> float:
        return (conversion and conversion.size(name, unit or "")) or 1.0

    def totals(plant: Contents) -> dict[tuple[str, date], float]:
        table, sums = plant.tables.get("production", StoredTable()), dict[tuple[str, date], float]()
        recent = [it for it in table.blocks if (it.last or 0) >= plan.kept_from.toordinal()]
        for row in rows.dated(table, recent).as_rows():
            name, day = match(row.get("item_id")) or only, date.fromisoformat(row["date"])
            if name and day >= plan.kept_from:
                amount = row["quantity"] * size(name, row.get("unit"))
                sums[name, day] = sums.get((name, day), 0.0) + amount
        return sums

    lots = defaultdict[tuple[str, date], list[WorkingLot]](list)
    for lot in plan.lots:
        lots[lot.item_id, lot.date].append(lot)
    names = {name for name, _ in lots}
    only = next(iter(names)) if len(names) == 1 else None
    before, after = totals(old), totals(new)
    for key in before.keys() - after.keys():
        status = "firm" if key[1] <= plan.released_through else "planned"
        unmade = {"status": status, "made_quantity": None}
        lots[key] = [it.model_copy(update=unmade) for it in lots[key] if it.quantity]
    for (name, day), made in sorted(it for it in after.items() if before.get(it[0]) != it[1]):
        planned = sum(it.quantity * size(name, it.unit) for it in lots[name, day])
        if planned:
            lots[name, day] = [_made(it, made * (it.quantity / planned)) for it in lots[name, day]]
        elif made or lots[name, day]:
            own = {"lot_id": lot_id(day, None, name), "date": day, "unit": units.get(name)}
            lots[name, day] = [
                WorkingLot(item_id=name, quantity=0, status="made", made_quantity=made, **own)
            ]
            _take_for_a_late_lot(lots, name, day, after)
    every = [lot for own in lots.values() for lot in own]
    store_working_plan(new, plan.model_copy(update={"lots": every}), rows)


def _take_for_a_late_lot(
    lots: dict[tuple[str, date], list[WorkingLot]],
    name: str,
    day: date,
    made: dict[tuple[str, date], float],
) -> None:
    for days in range(1, _LATEST_LOT.days + 1):
        own = lots.get(key := (name, day - timedelta(days)), [])
        if key not in made and any(each.status == "firm" for each in own):
            lots[key] = [_made(it, 0) if it.status == "firm" else it for it in own]
            return

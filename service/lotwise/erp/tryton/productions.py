"""Productions. A draft's mark is in its Reference, with its clock times: Tryton has only dates."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from itertools import zip_longest

from lotwise.erp import marks
from lotwise.erp.connector import Action
from lotwise.erp.quantities import in_steps
from lotwise.erp.records import (
    FINISHED_WITHIN,
    OrderState,
    ProductionDraft,
    ProductionOrder,
    Record,
)
from lotwise.erp.tryton.api import Api, marked_from, wrote_last
from lotwise.erp.tryton.bills import Part
from lotwise.erp.tryton.products import Products

_MODEL = "production"
_SIDES = ("inputs", "outputs")
_LINKS, _DATES = ("product", "unit", "bom"), ("planned_start_date", "planned_date")
_FIELDS = " ".join(
    [
        "number reference state quantity effective_start_date create_uid write_uid",
        "outputs.state outputs.internal_quantity",
        *_LINKS,
        *_DATES,
        *(f"{side}.{name}" for side in _SIDES for name in ("product", "unit", "quantity")),
    ]
)
_STATES: dict[str, OrderState] = {
    "draft": "draft",
    "running": "started",
    "done": "done",
    "cancelled": "cancelled",
}


class Productions:
    singly: tuple[Action, ...] = ("withdraw",)
    obstacle = None

    def __init__(self, api: Api, products: Products) -> None:
        self._api, self._products = api, products

    def read(self, first: date) -> list[ProductionOrder]:
        """Return the open, finished and marked productions, but not the scheduler's requests."""
        is_open = ["state", "in", ["draft", "waiting", "assigned", "running"]]
        is_done = [["state", "=", "done"], ["effective_date", ">=", first - FINISHED_WITHIN]]
        is_wanted = ["OR", is_open, is_done, marked_from(first)]
        domain = [*self._api.of_warehouse, ["type", "=", "assembly"], is_wanted]
        records = self._api.search(_MODEL, domain, _FIELDS)
        return [self._order(each) for each in records if each["product"] in self._products.records]

    def mark_of(self, draft: ProductionDraft) -> str:
        return str(self._values(draft)["reference"])

    def create(self, drafts: Sequence[ProductionDraft]) -> None:
        warehouse = self._api.warehouse
        place = {"company": self._api.company["id"], "warehouse": warehouse["id"]}
        place |= {"location": warehouse["production_location"]}
        self._api.create(_MODEL, [place | self._to_write(self._values(it)) for it in drafts])

    def can_update(self, order: ProductionOrder, draft: ProductionDraft) -> bool:
        """Tell whether only quantities and dates differ.

        An import cannot change moves' products.
        """
        return _layout(self._values(draft)) == _layout(order.record)

    def update(self, pairs: Sequence[tuple[ProductionOrder, ProductionDraft]]) -> None:
        rows = [row for it, draft in pairs for row in _import_rows(it.record, self._values(draft))]
        of_moves = (f"{side}/{name}" for side in _SIDES for name in ("id", "quantity"))
        self._api.update(_MODEL, ["id", "reference", "quantity", *_DATES, *of_moves], rows)

    def withdraw(self, orders: Sequence[ProductionOrder]) -> None:
        """Delete a draft. Tryton's REST API deletes only one record a request."""
        [order] = orders
        self._api.write("DELETE", f"{_MODEL}/{order.key}")

    def _values(self, draft: ProductionDraft) -> Record:
        """Return a draft's values with its moves, which Tryton's server does not work out."""
        key, quantity = draft.subject, draft.quantity
        bill, unit = self._products.bills[key], self._products.records[key]["default_uom"]

        def moves(parts: Sequence[Part], rounding: str) -> Iterator[Record]:
            for part in parts:
                own = in_steps(
                    part.quantity * quantity, self._products.units.step(part.unit), rounding
                )
                yield part._replace(quantity=float(own))._asdict()

        values = {
            **Part(key, unit, quantity)._asdict(),
            "bom": bill.key,
            "planned_start_date": draft.day,
            "planned_date": draft.end_day,
            "inputs": list(moves(bill.inputs, ROUND_CEILING)),
            "outputs": list(moves([Part(key, unit, 1), *bill.by_products], ROUND_FLOOR)),
        }
        times = [f"{draft.starts_at:%H:%M}-{draft.ends_at:%H:%M}"] if draft.ends_at else []
        return values | {"reference": marks.mark(draft.lot_id, _terms(values), *times)}

    def _to_write(self, values: Record) -> Record:
        warehouse, company = self._api.warehouse, self._api.company
        floor, store = warehouse["production_location"], warehouse["storage_location"]
        routes = {
            "inputs": {"to_location": floor}
            | {"from_location": warehouse["production_picking_location"] or store},
            "outputs": {"from_location": floor}
            | {"to_location": warehouse["production_output_location"] or store}
            | {"unit_price": Decimal(0), "currency": company["currency"]},
        }
        return values | {
            side: [["create", [it | route | {"company": company["id"]} for it in values[side]]]]
            for side, route in routes.items()
        }

    def _order(self, record: Record) -> ProductionOrder:
        key, mark = record["product"], record["reference"] or ""
        state = _STATES.get(record["state"], "confirmed")
        is_untouched = wrote_last(record) and marks.is_intact(mark, _terms(record))
        day = record["planned_start_date"] or record["effective_start_date"] or self._api.today
        unit = self._products.records[key]["default_uom"]
        quantity = self._products.units.convert(
            record["quantity"] or 0, record["unit"] or unit, unit
        )
        outputs = (it for it in record["outputs"] if (it["product"], it["state"]) == (key, "done"))
        return ProductionOrder(
            key=record["id"],
            reference=record["number"] or f"Production {record['id']}",
            subject=key,
            amounts={key: quantity},
            day=day,
            end_day=record["planned_date"] or day,
            state="own_draft" if is_untouched and state == "draft" else state,
            mark=mark,
            made=sum(each["internal_quantity"] for each in outputs),
            record=record,
        )


def _terms(values: Record) -> list[object]:
    def part(move: Record) -> tuple[int, int, str]:
        return move["product"], move["unit"] or 0, marks.amount(move["quantity"] or 0)

    moves = (sorted(map(part, values[side])) for side in _SIDES)
    return [part(values), values["bom"], *(str(values[name]) for name in _DATES), *moves]


def _in_order(moves: Sequence[Record]) -> list[Record]:
    return sorted(moves, key=lambda each: (each["product"], each["unit"]))


def _layout(values: Record) -> list[object]:
    moves = ([(it["product"], it["unit"]) for it in _in_order(values[side])] for side in _SIDES)
    return [*(values[name] for name in _LINKS), *moves]


def _import_rows(old: Record, new: Record) -> Iterator[list[object]]:
    """Yield the import rows that update a production. Further moves go on rows of their own."""
    head = [old["id"], new["reference"], float(new["quantity"]), *(new[name] for name in _DATES)]
    inputs, outputs = (
        [
            [was["id"], now["quantity"]]
            for was, now in zip(_in_order(old[side]), _in_order(new[side]), strict=True)
        ]
        for side in _SIDES
    )
    for own, used, made in zip_longest([head], inputs, outputs):
        yield [*(own or [""] * len(head)), *(used or ["", ""]), *(made or ["", ""])]

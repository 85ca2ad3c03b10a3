"""Productions. A draft's mark is in its Reference."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from itertools import zip_longest
from typing import Any

from lotwise.erp import marks
from lotwise.erp.quantities import in_steps
from lotwise.erp.records import Draft, ProductionOrder, Record
from lotwise.erp.tryton.api import Api
from lotwise.erp.tryton.bills import Part
from lotwise.erp.tryton.products import Products

_MODEL = "production"
_SIDES = ("inputs", "outputs")
_LINKS, _DATES = ("product", "unit", "bom"), ("planned_start_date", "planned_date")
_FIELDS = " ".join(
    [
        "number reference state quantity effective_start_date create_uid write_uid",
        *_LINKS,
        *_DATES,
        *(f"{side}.{name}" for side in _SIDES for name in ("product", "unit", "quantity")),
    ]
)
_STATES: dict[str, Any] = {"running": "started", "done": "closed", "cancelled": "closed"}
_ROOT_USER = 0


class Productions:
    def __init__(self, api: Api, products: Products) -> None:
        self._api, self._products = api, products

    def read(self, first: date) -> list[ProductionOrder]:
        """Return the open and the marked productions. The scheduler's requests are left out."""
        is_open = ["state", "in", ["draft", "waiting", "assigned", "running"]]
        is_marked = [
            ["reference", "like", f"{marks.PREFIX}%"],
            ["reference", ">=", marks.first_of(first)],
        ]
        domain = [
            self._api.ours,
            ["warehouse", "=", self._api.warehouse["id"]],
            ["type", "=", "assembly"],
            ["OR", is_open, is_marked],
        ]
        records = self._api.search(_MODEL, domain, _FIELDS)
        return [self._order(each) for each in records if each["product"] in self._products.records]

    def mark_of(self, draft: Draft) -> str:
        return str(self._values(draft)["reference"])

    def create(self, drafts: Sequence[Draft]) -> None:
        warehouse = self._api.warehouse
        place = {"company": self._api.company["id"], "warehouse": warehouse["id"]}
        place |= {"location": warehouse["production_location"]}
        self._api.create(_MODEL, [place | self._to_write(self._values(it)) for it in drafts])

    def can_update(self, order: ProductionOrder, draft: Draft) -> bool:
        """Tell whether only quantities and dates differ.

        An import cannot change moves' products.
        """
        return _layout(self._values(draft)) == _layout(order.record)

    def update(self, pairs: Sequence[tuple[ProductionOrder, Draft]]) -> None:
        rows = [row for it, draft in pairs for row in _import_rows(it.record, self._values(draft))]
        of_moves = (f"{side}/{name}" for side in _SIDES for name in ("id", "quantity"))
        self._api.update(_MODEL, ["id", "reference", "quantity", *_DATES, *of_moves], rows)

    def withdraw(self, order: ProductionOrder) -> None:
        """Delete a draft. Tryton's REST API deletes only one record a request."""
        self._api.write("DELETE", f"{_MODEL}/{order.key}")

    def _values(self, draft: Draft) -> Record:
        """Return a draft's values with its moves, which Tryton's server does not work out."""
        key, quantity = draft.product.key, draft.quantity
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
        return values | {"reference": marks.mark(draft.lot_id, _terms(values))}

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
        own_unit, mark = (
            self._products.records[record["product"]]["default_uom"],
            record["reference"] or "",
        )
        is_ours = record["write_uid"] in (None, record["create_uid"], _ROOT_USER)
        is_untouched = (
            is_ours and record["state"] == "draft" and marks.is_intact(mark, _terms(record))
        )
        day = record["planned_start_date"] or record["effective_start_date"] or self._api.today
        return ProductionOrder(
            key=record["id"],
            reference=record["number"] or f"Production {record['id']}",
            product=record["product"],
            quantity=self._products.units.convert(
                record["quantity"] or 0, record["unit"] or own_unit, own_unit
            ),
            day=day,
            end_day=record["planned_date"] or day,
            state="own_draft" if is_untouched else _STATES.get(record["state"], "open"),
            mark=mark,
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

"""What a warehouse holds, and what crosses its walls.

Sales and purchases are read from their stock moves, so neither module need be in use.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, datetime, time
from typing import Any

from lotwise.erp.identifiers import printable
from lotwise.erp.records import Holding, Movement, OpenMoves, Party, Record
from lotwise.erp.session import in_pages
from lotwise.erp.tryton.api import ANY_STATE, Api
from lotwise.erp.tryton.products import GOODS, Products
from lotwise.messages import counted

_DATES = ("shelf_life_expiration_date", "expiration_date")
_FIELDS = "product internal_quantity shipment to_location.type"
_OF_CUSTOMERS = ("stock.shipment.out", "stock.shipment.out.return")
_STORES = ["storage", "view"]
_NOISE = 1e-9


class Moves:
    def __init__(self, api: Api, products: Products, remarks: list[str]) -> None:
        self._api, self._products, self._remarks = api, products, remarks

    def stock(self) -> Iterator[Holding]:
        """Yield the stock by Tryton's own count. Stock that is in no lot has no date."""
        today = {"locations": [self._api.warehouse["id"]], "stock_date_end": self._api.today}
        some, in_lots = ["quantity", "!=", 0], defaultdict[int, float](float)
        fields = " ".join(["product quantity", *_DATES])
        for lot in self._api.search("stock.lot", [ANY_STATE, some], fields, **today):
            in_lots[lot["product"]] += lot["quantity"]
            yield Holding(lot["product"], lot["quantity"], self._products.last_day_of(lot))
        totals = self._api.search("product.product", [*GOODS, some], "quantity", **today)
        for key, total in (
            dict.fromkeys(in_lots, 0) | {it["id"]: it["quantity"] for it in totals}
        ).items():
            if abs(rest := total - in_lots[key]) > _NOISE * max(abs(total), 1):
                yield Holding(key, rest, None)

    def shipments(
        self, products: Collection[int], first: date, end: date, components: Collection[int] = ()
    ) -> Iterator[Movement]:
        """Yield the shipments of a period. One that was cancelled after it was done comes as 0."""
        period = [["effective_date", ">=", first], ["effective_date", "<", end]]
        fields = f"{_FIELDS} effective_date state from_location.type"
        fields += " production_input.product" if components else ""
        # The domain goes in the address, which holds only so many.
        for keys in in_pages(products):
            domain = [*self._shipped(), *period, ["product", "in", keys]]
            moves = list(self._api.search("stock.move", domain, fields))
            shipments = self._shipments_of(moves)
            for move in moves:
                sign = -1 if move["from_location"]["type"] == "customer" else 1
                quantity = sign * move["internal_quantity"] if move["state"] == "done" else 0
                yield _movement(move, move["effective_date"], quantity, shipments)

    def first_changed(self, since: date) -> date | None:
        moment = datetime.combine(since, time())
        is_new = ["OR", ["write_date", ">=", moment], ["create_date", ">=", moment]]
        domain = [*self._shipped(), is_new, ["effective_date", "!=", None]]
        found = self._api.first("stock.move", domain, "effective_date", "effective_date", 1)
        return found[0]["effective_date"] if found else None

    def open_moves(self) -> OpenMoves:
        is_open = [self._api.ours, ["state", "in", ["draft", "assigned"]]]
        # A draft's components are not yet asked for, and may be those of our own drafts.
        is_firm = [
            "OR",
            ["production_input", "=", None],
            ["production_input.state", "not in", ["request", "draft"]],
        ]
        coming = self._route("to_location", "from_location", ["supplier", *_STORES])
        outgoing = self._open([*is_open, is_firm, self._outwards()])
        incoming = self._open([*is_open, coming])
        if undated := sum(each.day == date.max for each in (*outgoing, *incoming)):
            self._remarks.append(
                f"Tryton has {counted(undated, 'open move')} without a planned date, left out as "
                "in its own forecast."
            )
        return OpenMoves(*([it for it in own if it.day < date.max] for own in (outgoing, incoming)))

    def _open(self, domain: list[Any]) -> list[Movement]:
        of_lot = (f"lot.{name}" for name in _DATES)
        fields = " ".join([_FIELDS, "planned_date production_input.product", *of_lot])
        moves = list(self._api.search("stock.move", domain, fields))
        shipments = self._shipments_of(moves)
        return [
            _movement(
                it, it["planned_date"] or date.max, it["internal_quantity"], shipments
            )._replace(
                reference=shipments.get(it["shipment"], {}).get("number") or f"Move {it['id']}",
                last_day=self._products.last_day_of(it["lot"]),
            )
            for it in moves
        ]

    def _shipments_of(self, moves: Sequence[Record]) -> dict[str, Record]:
        """Return the customers' shipments and returns, by the text with which a move names one."""
        named = [each["shipment"].partition(",") for each in moves if each["shipment"]]
        return {
            f"{model},{key}": shipment
            for model in _OF_CUSTOMERS
            for key, shipment in self._api.find(
                model,
                (int(key) for own, _, key in named if own == model),
                "number customer.rec_name",
            ).items()
        }

    def _shipped(self) -> list[Any]:
        returned = self._route("to_location", "from_location", ["customer"])
        ended = ["state", "in", ["done", "cancelled"]]
        return [self._api.ours, ended, ["OR", self._outwards(), returned]]

    def _outwards(self) -> list[Any]:
        return self._route("from_location", "to_location", ["customer", "production", *_STORES])

    def _route(self, ours: str, theirs: str, kinds: list[str]) -> list[Any]:
        """Return the domain of moves between this warehouse and outside places of these kinds."""
        here = [self._api.warehouse["id"]]
        is_outside = [
            "OR",
            [f"{theirs}.type", "not in", _STORES],
            [theirs, "not child_of", here, "parent"],
        ]
        is_ours = [[ours, "child_of", here, "parent"], [f"{ours}.type", "in", _STORES]]
        return [*is_ours, [f"{theirs}.type", "in", kinds], is_outside]


def _movement(
    move: Record, day: date, quantity: float, shipments: Mapping[str, Record]
) -> Movement:
    customer = shipments.get(move["shipment"], {}).get("customer")
    return Movement(
        move["product"],
        day,
        quantity,
        customer=customer and Party(customer["id"], printable(customer["rec_name"])),
        is_used=move["to_location"]["type"] == "production",
        used_for=(move.get("production_input") or {}).get("product"),
    )

"""What a warehouse holds, and what crosses its walls.

Sales and purchases are read from their stock moves, so neither app need be installed.
"""

from collections.abc import Collection, Iterator
from datetime import date
from typing import Any

from lotwise.erp.odoo.api import Api
from lotwise.erp.odoo.products import Products
from lotwise.erp.records import Holding, Movement, OpenMoves

OPEN = ["state", "in", ["waiting", "confirmed", "partially_available", "assigned"]]
_DEMAND = ("customer", "internal", "transit", "production")
_SUPPLY = ("supplier", "internal", "transit")


class Moves:
    def __init__(self, api: Api, products: Products) -> None:
        self._api, self._products = api, products
        top = str(api.warehouse["view_location_id"])
        places = list(api.search("stock.location", [], "usage parent_path", active_test=False))
        self._usage = {each["id"]: each["usage"] for each in places}
        self._inside = {
            each["id"]
            for each in places
            if top in each["parent_path"].split("/") and each["usage"] in ("internal", "view")
        }

    def stock(self) -> Iterator[Holding]:
        here = [self._api.ours, self._is("location_id", "in"), ["quantity", "!=", 0]]
        dates = " removal_date expiration_date" * self._products.have_expiry
        for quant in self._api.search("stock.quant", here, f"product_id quantity{dates}"):
            end = quant.get("removal_date") or quant.get("expiration_date")
            yield Holding(quant["product_id"], quant["quantity"], self._api.last_day_before(end))

    def shipments(self, products: Collection[int], first: date, end: date) -> Iterator[Movement]:
        period = [["date", ">=", self._api.moment(first)], ["date", "<", self._api.moment(end)]]
        domain = [*self._shipped(), *period, ["product_id", "in", sorted(products)]]
        # `product_qty` is what was asked for, even once less has been delivered.
        fields = "product_id product_uom quantity date location_id"
        for move in self._api.search("stock.move", domain, fields):
            sign = 1 if move["location_id"] in self._inside else -1
            quantity = self._products.in_own_unit(move, move["quantity"])
            yield Movement(move["product_id"], self._api.day_of(move["date"]), sign * quantity)

    def first_changed(self, since: date) -> date | None:
        domain = [*self._shipped(), ["write_date", ">=", self._api.moment(since)]]
        query = {"domain": domain, "fields": ["date"], "order": "date", "limit": 1}
        found = self._api.call("stock.move", "search_read", **query)
        return self._api.day_of(found[0]["date"]) if found else None

    def open_moves(self) -> OpenMoves:
        """Return the open moves in and out. One in several steps counts where it will end."""
        ends = ("location_id", "location_dest_id", "location_final_id")
        domain = [self._api.ours, OPEN, "|", "|", *(self._is(each, "in") for each in ends)]
        fields = " ".join(["product_id product_qty date reference", *ends])
        moves = OpenMoves([], [])
        for move in self._api.search("stock.move", domain, fields):
            source, target = move["location_id"], move[ends[2]] or move[ends[1]]
            day = self._api.day_of(move["date"])
            own = Movement(move["product_id"], day, move["product_qty"], move["reference"] or None)
            if source in self._inside and self._is_outside(target, _DEMAND):
                moves.outgoing.append(own)
            elif target in self._inside and self._is_outside(source, _SUPPLY):
                moves.incoming.append(own)
        return moves

    def _is_outside(self, place: int, usages: Collection[str]) -> bool:
        """Tell whether a location is outside, and of such a use. Another company's is transit."""
        return place not in self._inside and self._usage.get(place, "transit") in usages

    def _shipped(self) -> list[Any]:
        out = [self._is("location_id", "in"), self._is("location_dest_id", "not in")]
        out.append(["location_dest_id.usage", "in", _DEMAND])
        back = [self._is("location_dest_id", "in"), self._is("location_id", "not in")]
        # What another warehouse sends is a supply, unless it sends our own goods back.
        is_return = ["&", ["origin_returned_move_id", "!=", False]]
        is_return.append(["location_id.usage", "in", ["internal", "transit"]])
        back += ["|", ["location_id.usage", "=", "customer"], *is_return]
        return [self._api.ours, ["state", "=", "done"], "|", "&", "&", *out, "&", "&", *back]

    def _is(self, field: str, operator: str) -> Any:
        return [field, operator, sorted(self._inside)]

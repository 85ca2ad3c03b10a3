"""What a warehouse holds, and what crosses its walls.

Sales and purchases are read from their stock moves, so neither app need be installed.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from typing import Any

from lotwise.erp.identifiers import printable
from lotwise.erp.odoo.api import Api
from lotwise.erp.odoo.products import Products
from lotwise.erp.records import Holding, Movement, OpenMoves, Party, Record

_ORDER = "raw_material_production_id"
_FIELDS = f"product_id date partner_id location_id location_dest_id location_final_id {_ORDER}"
_OPEN = ["state", "in", ["waiting", "confirmed", "partially_available", "assigned"]]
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

    def shipments(
        self, products: Collection[int], first: date, end: date, components: Collection[int] = ()
    ) -> Iterator[Movement]:
        period = [["date", ">=", self._api.moment(first)], ["date", "<", self._api.moment(end)]]
        domain = [*self._shipped(), *period, ["product_id", "in", sorted(products)]]
        # `product_qty` is what was asked for, even once less has been delivered.
        moves = list(self._api.search("stock.move", domain, f"{_FIELDS} product_uom quantity"))
        customers = self._customers_of(moves)
        orders = self._orders_of(each for each in moves if each["product_id"] in components)
        for move in moves:
            sign = 1 if move["location_id"] in self._inside else -1
            quantity = sign * self._products.in_own_unit(move, move["quantity"])
            yield self._movement(move, quantity, customers, orders)

    def first_changed(self, since: date) -> date | None:
        domain = [*self._shipped(), ["write_date", ">=", self._api.moment(since)]]
        query = {"domain": domain, "fields": ["date"], "order": "date", "limit": 1}
        found = self._api.call("stock.move", "search_read", **query)
        return self._api.day_of(found[0]["date"]) if found else None

    def open_moves(self) -> OpenMoves:
        """Return the open moves in and out. One in several steps counts where it will end."""
        ends = ("location_id", "location_dest_id", "location_final_id")
        domain = [self._api.ours, _OPEN, "|", "|", *(self._is(each, "in") for each in ends)]
        fields = f"{_FIELDS} product_qty reference priority"
        records = list(self._api.search("stock.move", domain, fields))
        customers, orders = self._customers_of(records), self._orders_of(records)
        started = {key for key, each in orders.items() if each["state"] in ("progress", "to_close")}
        moves = OpenMoves([], [])
        for move in (each for each in records if each[_ORDER] not in started):
            source, target = move["location_id"], _target_of(move)
            own = self._movement(move, move["product_qty"], customers, orders)._replace(
                reference=move["reference"] or None, is_urgent=move["priority"] == "1"
            )
            if source in self._inside and self._is_outside(target, _DEMAND):
                moves.outgoing.append(own)
            elif target in self._inside and self._is_outside(source, _SUPPLY):
                moves.incoming.append(own)
        return moves

    def _movement(
        self,
        move: Record,
        quantity: float,
        customers: Mapping[int, Party],
        orders: Mapping[int, Record],
    ) -> Movement:
        return Movement(
            move["product_id"],
            self._api.day_of(move["date"]),
            quantity,
            customer=customers.get(move["id"]),
            is_used=self._usage.get(_target_of(move)) == "production",
            used_for=orders.get(move[_ORDER], {}).get("product_id"),
        )

    def _customers_of(self, moves: Iterable[Record]) -> dict[int, Party]:
        """Return the customer of each move that has one: the firm, and not its delivery address."""
        addresses = {
            move["id"]: move["partner_id"]
            for move in moves
            if "customer" in map(self._usage.get, (move["location_id"], _target_of(move)))
        }
        firms = self._api.find("res.partner", addresses.values(), "commercial_partner_id")
        firm_of = {key: each["commercial_partner_id"] for key, each in firms.items()}
        named = self._api.find("res.partner", firm_of.values(), "name")
        parties = {key: Party(key, printable(it["name"] or "")) for key, it in named.items()}
        return {
            key: parties[firm_of[it]] for key, it in addresses.items() if firm_of.get(it) in parties
        }

    def _orders_of(self, moves: Iterable[Record]) -> dict[int, Record]:
        return self._api.find("mrp.production", (it[_ORDER] for it in moves), "product_id state")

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


def _target_of(move: Record) -> int:
    """Return where a move ends, after any further steps."""
    return int(move["location_final_id"] or move["location_dest_id"])

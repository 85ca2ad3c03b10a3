"""Tryton 8, with the modules stock_supply_production and stock_lot_sled. It has no lines."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import date
from typing import Self

from lotwise.erp.connector import Writable
from lotwise.erp.records import (
    Draft,
    Holding,
    Line,
    Movement,
    OpenMoves,
    Product,
    ProductionOrder,
    Rule,
)
from lotwise.erp.session import Access, Session
from lotwise.erp.tryton import order_points
from lotwise.erp.tryton.api import ABOUT_KEY, Api
from lotwise.erp.tryton.moves import Moves
from lotwise.erp.tryton.productions import Productions
from lotwise.erp.tryton.products import Products


class Tryton:
    name = "Tryton"
    writes: tuple[Writable, ...] = ("orders", "rules")
    withdraws_singly = True

    def __init__(self, api: Api) -> None:
        warehouse = api.warehouse["code"] or api.warehouse["name"]
        self.place = f"{api.company['rec_name']}, warehouse {warehouse}"
        self.today, self.remarks = api.today, list[str]()
        self._api, self._products = api, Products(api)
        self._moves = Moves(api, self._products, self.remarks)
        self._productions = Productions(api, self._products)

    @classmethod
    @contextmanager
    def open(cls, access: Access) -> Iterator[Self]:
        with closing(Session(cls.name, access, ABOUT_KEY)) as session:
            yield cls(Api(session, access))

    def products(self) -> list[Product]:
        return list(map(self._products.whole, self._products.records.values()))

    def made_products(self) -> list[Product]:
        """Return the producible products. It reads no bills, so steady lots need no such right."""
        records = self._products.records.values()
        return [self._products.plain(each) for each in records if each["producible"]]

    def lines(self, days: Sequence[date]) -> list[Line]:
        return []

    def shipments(self, products: Collection[int], first: date, end: date) -> Iterable[Movement]:
        return self._moves.shipments(products, first, end)

    def first_changed(self, since: date) -> date | None:
        return self._moves.first_changed(since)

    def stock(self) -> Iterable[Holding]:
        return self._moves.stock()

    def open_moves(self) -> OpenMoves:
        return self._moves.open_moves()

    def production_orders(self, first: date) -> list[ProductionOrder]:
        return self._productions.read(first)

    def rules(self) -> dict[int, Rule]:
        return order_points.read(self._api)

    def mark_of(self, draft: Draft) -> str:
        return self._productions.mark_of(draft)

    def can_update(self, order: ProductionOrder, draft: Draft) -> bool:
        return self._productions.can_update(order, draft)

    def create(self, drafts: Sequence[Draft]) -> None:
        self._productions.create(drafts)

    def update(self, pairs: Sequence[tuple[ProductionOrder, Draft]]) -> None:
        self._productions.update(pairs)

    def withdraw(self, orders: Sequence[ProductionOrder]) -> None:
        [order] = orders
        self._productions.withdraw(order)

    def create_rules(self, rules: Sequence[Rule]) -> None:
        order_points.create(self._api, rules)

    def update_rules(self, rules: Sequence[Rule]) -> None:
        order_points.update(self._api, rules)

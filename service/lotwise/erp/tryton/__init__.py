"""Tryton 8, with the modules stock_supply_production and stock_lot_sled. It has no lines."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import date
from typing import Self

from lotwise.erp.connector import Connector
from lotwise.erp.records import Line, Product
from lotwise.erp.session import Access, Session
from lotwise.erp.tryton.api import ABOUT_KEY, Api
from lotwise.erp.tryton.moves import Moves
from lotwise.erp.tryton.order_points import OrderPoints
from lotwise.erp.tryton.productions import Productions
from lotwise.erp.tryton.products import Products
from lotwise.erp.tryton.purchases import Purchases


class Tryton(Connector):
    name = "Tryton"
    usual_price = None

    def __init__(self, api: Api) -> None:
        company, warehouse = api.company, api.warehouse
        self.place = f"{company['rec_name']}, warehouse {warehouse['code'] or warehouse['name']}"
        self.identity = f"{self.name} {company['id']} {company['create_date']} {warehouse['id']}"
        self.today, self.remarks = api.today, api.support.remarks()
        self._products = products = Products(api)
        self.moves, self.rules = Moves(api, products, self.remarks), OrderPoints(api)
        self.productions, self.purchases = Productions(api, products), Purchases(api, products)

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
        return [self._products.plain(it) for it in records if it["producible"] and it["active"]]

    def lines(self, days: Sequence[date]) -> list[Line]:
        return []

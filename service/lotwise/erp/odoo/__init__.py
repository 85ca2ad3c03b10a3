"""Odoo 19, with Manufacturing and perhaps expiration dates and Purchase."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import date, datetime
from typing import Self

from lotwise.erp.connector import Connector
from lotwise.erp.odoo.api import ABOUT_KEY, Api
from lotwise.erp.odoo.moves import Moves
from lotwise.erp.odoo.orders import Orders
from lotwise.erp.odoo.products import Products
from lotwise.erp.odoo.purchases import Purchases
from lotwise.erp.odoo.rules import Rules
from lotwise.erp.records import Line, Product
from lotwise.erp.session import Access, Session
from lotwise.errors import ErpError
from lotwise.messages import abridged


class Odoo(Connector):
    name = "Odoo"
    usual_price = 1.0

    def __init__(self, api: Api) -> None:
        company, warehouse = api.company["name"], api.warehouse
        self.place = (
            f"{company}, warehouse {warehouse['code']}, with days in the time zone {api.zone}"
        )
        self.identity = f"{self.name} {warehouse['id']} {warehouse['create_date']}"
        self.today, self.remarks = datetime.now(api.zone).date(), api.support.remarks()
        self._products, rules = Products(api, self.today), Rules(api)
        self._orders = Orders(api, self._products, rules)
        self.moves, self.rules, self.productions = Moves(api, self._products), rules, self._orders
        self.purchases = Purchases(api, self._products)

    @classmethod
    @contextmanager
    def open(
        cls, access: Access, database: str | None = None, timezone: str | None = None
    ) -> Iterator[Self]:
        if database and not (database.isascii() and database.isprintable()):
            raise ErpError("--database must be in ASCII, as Odoo's own names are.")
        with closing(Session(cls.name, access, ABOUT_KEY)) as session:
            session.headers.update({"X-Odoo-Database": database} if database else {})
            yield cls(Api(session, access, timezone))

    def products(self) -> list[Product]:
        products, bills = self._products.all(), self._products.bills
        if not self._products.have_expiry:
            self.remarks.append("Odoo has no expiration dates, so all its stock counts as fresh.")
        if long := [it.id for it in products if it.routings and len(bills[it.key].operations) > 1]:
            self.remarks.append(
                f"The slowest of several operations gives the line of {abridged(long, 5)}. The "
                "others take no hours."
            )
        if any(it.operations for it in bills.values()) and not self._orders.may_delete_steps():
            self.remarks.append(
                "Odoo will not let the key's user change or withdraw a draft that has operations, "
                "as it may not read analytic lines. Make it a user of Purchase or of Invoicing."
            )
        return products

    def lines(self, days: Sequence[date]) -> list[Line]:
        return self._products.centers.lines(days)

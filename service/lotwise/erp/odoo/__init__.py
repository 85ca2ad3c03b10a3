"""Odoo 19, with Manufacturing and perhaps expiration dates."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import date, datetime
from typing import Self

from lotwise.erp.connector import Writable
from lotwise.erp.odoo.api import ABOUT_KEY, Api
from lotwise.erp.odoo.moves import Moves
from lotwise.erp.odoo.orders import Orders
from lotwise.erp.odoo.products import Products
from lotwise.erp.odoo.rules import Rules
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
from lotwise.errors import ErpError
from lotwise.messages import abridged


class Odoo:
    name = "Odoo"
    writes: tuple[Writable, ...] = ("orders", "rules")
    withdraws_singly = False

    def __init__(self, api: Api) -> None:
        company, warehouse = api.company["name"], api.warehouse["code"]
        self.place = f"{company}, warehouse {warehouse}, with days in the time zone {api.zone}"
        self.today, self.remarks = datetime.now(api.zone).date(), list[str]()
        self._products, self._rules = Products(api), Rules(api)
        self._moves, self._orders = Moves(api, self._products), Orders(api, self._products)
        self._rules_read = dict[int, Rule]()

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

    def shipments(self, products: Collection[int], first: date, end: date) -> Iterable[Movement]:
        return self._moves.shipments(products, first, end)

    def first_changed(self, since: date) -> date | None:
        return self._moves.first_changed(since)

    def stock(self) -> Iterable[Holding]:
        return self._moves.stock()

    def open_moves(self) -> OpenMoves:
        return self._moves.open_moves()

    def production_orders(self, first: date) -> list[ProductionOrder]:
        return self._orders.read(first, self.rules())

    def rules(self) -> dict[int, Rule]:
        self._rules_read = self._rules.read()
        return self._rules_read

    def mark_of(self, draft: Draft) -> str:
        return self._orders.mark_of(draft)

    def can_update(self, order: ProductionOrder, draft: Draft) -> bool:
        return self._orders.can_update(order, draft)

    def create(self, drafts: Sequence[Draft]) -> None:
        self._orders.create(drafts, self._rules_read)

    def update(self, pairs: Sequence[tuple[ProductionOrder, Draft]]) -> None:
        self._orders.update(pairs, self._rules_read)

    def withdraw(self, orders: Sequence[ProductionOrder]) -> None:
        self._orders.withdraw(orders)

    def create_rules(self, rules: Sequence[Rule]) -> None:
        self._rules.create(rules)

    def update_rules(self, rules: Sequence[Rule]) -> None:
        self._rules.update(rules)

"""What the nightly plan needs of an ERP."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date
from typing import Literal, Protocol, TypeAlias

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

Writable: TypeAlias = Literal["orders", "rules"]


class Connector(Protocol):
    """One ERP, for one company and one warehouse. Any call may raise `ErpError`.

    Each write is one transaction. It raises `RefusedError` if the ERP objects to a value.
    """

    name: str
    writes: tuple[Writable, ...]
    withdraws_singly: bool
    """Whether `withdraw` takes only one order at a time."""
    place: str
    """The company and the warehouse, in words."""
    today: date
    remarks: list[str]
    """What had to be assumed or left out in reading."""

    def products(self) -> list[Product]:
        """Return all products whose stock is counted. This is called before the other methods."""

    def lines(self, days: Sequence[date]) -> list[Line]:
        """Return the lines of the products' routings, with any other hours on these days."""

    def shipments(self, products: Collection[int], first: date, end: date) -> Iterable[Movement]:
        """Return what went to customers, other warehouses and production, from `first` to `end`.

        The day `end` is not included, and a return is negative.
        """

    def first_changed(self, since: date) -> date | None:
        """Return the earliest day of any shipment that was entered or changed since then."""

    def stock(self) -> Iterable[Holding]: ...

    def open_moves(self) -> OpenMoves: ...

    def production_orders(self, first: date) -> list[ProductionOrder]:
        """Return the open orders, and the closed ones marked as a lot of that day or later."""

    def rules(self) -> dict[int, Rule]:
        """Return the reorder rules, by product."""

    def mark_of(self, draft: Draft) -> str:
        """Return the mark that an order has if it is exactly this draft."""

    def can_update(self, order: ProductionOrder, draft: Draft) -> bool:
        """Tell whether the order can be changed into the draft. If not, it is made anew."""

    def create(self, drafts: Sequence[Draft]) -> None: ...

    def update(self, pairs: Sequence[tuple[ProductionOrder, Draft]]) -> None: ...

    def withdraw(self, orders: Sequence[ProductionOrder]) -> None: ...

    def create_rules(self, rules: Sequence[Rule]) -> None: ...

    def update_rules(self, rules: Sequence[Rule]) -> None: ...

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
    """Of one company and one warehouse. Any call may raise `ErpError`.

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
        """All whose stock is counted. It is called before the rest."""

    def lines(self, days: Sequence[date]) -> list[Line]:
        """Those of the products' routings, and which of these days have other hours."""

    def shipments(self, products: Collection[int], first: date, end: date) -> Iterable[Movement]:
        """What went to customers, other warehouses and production, from `first` to before `end`.

        A return is negative.
        """

    def first_changed(self, since: date) -> date | None:
        """The earliest day of any shipment that was entered or changed since then."""

    def stock(self) -> Iterable[Holding]: ...

    def open_moves(self) -> OpenMoves: ...

    def production_orders(self, first: date) -> list[ProductionOrder]:
        """The open ones, and the closed ones that are marked as a lot of that day or later."""

    def rules(self) -> dict[int, Rule]:
        """By product."""

    def mark_of(self, draft: Draft) -> str:
        """What an order has that is this draft in every respect."""

    def can_update(self, order: ProductionOrder, draft: Draft) -> bool:
        """If not, it is withdrawn and made anew."""

    def create(self, drafts: Sequence[Draft]) -> None: ...

    def update(self, pairs: Sequence[tuple[ProductionOrder, Draft]]) -> None: ...

    def withdraw(self, orders: Sequence[ProductionOrder]) -> None: ...

    def create_rules(self, rules: Sequence[Rule]) -> None: ...

    def update_rules(self, rules: Sequence[Rule]) -> None: ...

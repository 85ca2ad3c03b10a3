"""What the nightly plan needs of an ERP. Any call may raise `ErpError`.

Each write is one transaction. It raises `RefusedError` if the ERP objects to a value.
"""

from collections.abc import Collection, Iterable, Sequence
from datetime import date
from typing import Literal, Protocol, TypeAlias, TypeVar

from lotwise.erp.records import (
    Draft,
    Holding,
    Line,
    Movement,
    OpenMoves,
    Order,
    Product,
    ProductionDraft,
    ProductionOrder,
    PurchaseDraft,
    PurchaseOrder,
    Rule,
)

Action: TypeAlias = Literal["withdraw", "update", "create"]
AnyOrder = TypeVar("AnyOrder", bound=Order)
AnyDraft = TypeVar("AnyDraft", bound=Draft, contravariant=True)


class Moves(Protocol):
    """What the warehouse holds, and what crosses its walls."""

    def stock(self) -> Iterable[Holding]: ...

    def shipments(
        self, products: Collection[int], first: date, end: date, components: Collection[int] = ()
    ) -> Iterable[Movement]:
        """Return what went to customers, other warehouses and production, from `first` to `end`.

        The day `end` is not included, and a return is negative. Only the `components` say what
        they were used for.
        """

    def first_changed(self, since: date) -> date | None:
        """Return the earliest day of any shipment that was entered or changed since then."""

    def open_moves(self) -> OpenMoves: ...


class OrderBook(Protocol[AnyOrder, AnyDraft]):
    """The ERP's orders of one kind, with lotwise's drafts among them."""

    @property
    def singly(self) -> Collection[Action]:
        """The actions that take only one order at a time."""

    @property
    def obstacle(self) -> str | None:
        """Why no draft can be written."""

    def read(self, first: date) -> list[AnyOrder]:
        """Return the open orders, and the cancelled ones that are marked for that day or later.

        Production orders also come if they are done: so marked, or within `FINISHED_WITHIN`.
        """

    def mark_of(self, draft: AnyDraft) -> str:
        """Return the mark that an order has if it is exactly this draft."""

    def can_update(self, order: AnyOrder, draft: AnyDraft) -> bool:
        """Tell whether the order can be changed into the draft. If not, it is made anew."""

    def create(self, drafts: Sequence[AnyDraft]) -> None: ...

    def update(self, pairs: Sequence[tuple[AnyOrder, AnyDraft]]) -> None: ...

    def withdraw(self, orders: Sequence[AnyOrder]) -> None: ...


class RuleBook(Protocol):
    def read(self) -> dict[int, Rule]:
        """Return the reorder rules, by product."""

    def create(self, rules: Sequence[Rule]) -> None: ...

    def update(self, rules: Sequence[Rule]) -> None: ...


class Connector(Protocol):
    """One ERP, for one company and one warehouse."""

    name: str
    place: str
    """The company and the warehouse, in words."""
    identity: str
    """What tells that warehouse from any other, in any database, whatever it is called."""
    today: date
    usual_price: float | None
    """The price of a product for which nobody has entered one."""
    remarks: list[str]
    """What had to be assumed or left out in reading."""
    moves: Moves
    rules: RuleBook
    productions: OrderBook[ProductionOrder, ProductionDraft]
    purchases: OrderBook[PurchaseOrder, PurchaseDraft]

    def products(self) -> list[Product]:
        """Return all products whose stock is counted."""

    def lines(self, days: Sequence[date]) -> list[Line]:
        """Return the lines of the products' routings, with any other shifts on these days."""

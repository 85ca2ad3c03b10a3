"""An item as checked: its fields with the defaults, and its own rows of the series."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple, Self

from lotwise.arrays import Bools, Ints
from lotwise.errors import Fault
from lotwise.messages import Message
from lotwise.plant.events import Event
from lotwise.plant.orders import LifeRule
from lotwise.plant.rows import Series
from lotwise.plant.terms import FOR_EVER, Terms, terms_of
from lotwise.schemas.base import KeptValue
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.plant_item import PlantItem

_BLANK = PlantItem()


class Like(NamedTuple):
    """The item whose history a new one borrows."""

    item: "CheckedItem"
    share: float
    """How many units of the new item stand for one of this."""


@dataclass
class CheckedItem:
    """One item of a plant. Whatever computes it notes its warnings here, for the answer."""

    row: int
    fields: PlantItem
    series: defaultdict[str, Series]
    """Its rows by the name of the table; empty for a table that has none of it. With them are
    the `sold_out` days of its sales, and the `price` of each row that has one.
    """
    fault: Fault | None = None
    """Why it can have no answer."""
    warnings: list[PlanWarning] = field(default_factory=list)
    used: set[str] = field(default_factory=set)
    """The fields that had an effect."""
    is_component: bool = False
    """Whether a recipe names it. It then needs no demand and no price of its own."""
    events: Sequence[Event] = ()
    """Where two of one name share a day, the first counts."""
    like: Like | None = None
    _kept_for: int | None = None

    @classmethod
    def of(
        cls, row: int, fields: Mapping[str, Any], series: Mapping[str, Series], fault: Fault | None
    ) -> Self:
        """Make the item from fields that were validated in their own units, and are now in days."""
        kept = {"kept": [KeptValue(**each) for each in fields["kept"]]} if "kept" in fields else {}
        given = _BLANK.model_copy(update={**fields, **kept})
        return cls(row, given, defaultdict(Series, series), fault)

    @property
    def id(self) -> str:
        """Empty only for an item with a `fault`."""
        return self.fields.id or ""

    @property
    def last_day(self) -> int:
        """The last day on which it has demand."""
        return (self.fields.end_date or date.max).toordinal()

    @property
    def first_day(self) -> int:
        """The first day on which it has demand."""
        return (self.fields.start_date or date.min).toordinal()

    def is_sold_on(self, days: Ints) -> Bools:
        return (days >= self.first_day) & (days <= self.last_day)

    @property
    def has_current_rule(self) -> bool:
        own = self.fields
        return (own.current_lot, own.current_order_up_to, own.current_reorder_point) != (None,) * 3

    @property
    def customers_days(self) -> int:
        """The whole days of shelf life that its least strict customer asks for."""
        return self.days_for(LifeRule()) if self._kept_for is None else self._kept_for

    def days_for(self, rule: LifeRule) -> int:
        """Return the whole days of shelf life that its goods must have left under a rule."""
        days = self.fields.min_remaining_life if rule.days is None else rule.days
        if rule.share is not None and self.fields.shelf_life is not None:
            days = rule.share * self.fields.shelf_life
        return min(math.ceil((days or 0) - 1e-9), FOR_EVER // 2)

    def keep_for(self, days: int) -> None:
        """Keep its stock until it has fewer days left than these, but at least for a day."""
        stocking = self.terms.stocking
        if stocking.life != FOR_EVER:
            days = min(days, self.customers_days + stocking.life - 1)
            stocking = stocking._replace(life=stocking.life + self.customers_days - days)
        self.terms, self._kept_for = self.terms._replace(stocking=stocking), days

    @cached_property
    def terms(self) -> Terms:
        """How it is made, kept and priced when unmet demand is lost. Raises if they conflict."""
        return terms_of(self.fields, self.warnings, backorders=False, is_sold=not self.is_component)

    def warn(self, message: Message, pointer: str) -> None:
        self.warnings.append(PlanWarning.of(message, pointer))

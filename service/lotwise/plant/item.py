"""An item as checked: its fields with the defaults, and its own rows of the series."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, Self

from lotwise.errors import Fault
from lotwise.messages import Message
from lotwise.plant.rows import Series
from lotwise.plant.terms import Terms, terms_of
from lotwise.schemas.base import KeptValue
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.plant_item import PlantItem

_BLANK = PlantItem()


@dataclass
class CheckedItem:
    """One item of a plant. Whatever computes it notes its warnings here, for the answer."""

    row: int
    fields: PlantItem
    series: defaultdict[str, Series]
    """Its rows by the name of the table; empty for a table that has none of it."""
    fault: Fault | None = None
    """Why it can have no answer."""
    warnings: list[PlanWarning] = field(default_factory=list)
    used: set[str] = field(default_factory=set)
    """The fields that had an effect."""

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
    def has_current_rule(self) -> bool:
        own = self.fields
        return (own.current_lot, own.current_order_up_to, own.current_reorder_point) != (None,) * 3

    @property
    def customers_days(self) -> int:
        """The whole days of shelf life that a lot must have left when it is sold."""
        return math.ceil((self.fields.min_remaining_life or 0) - 1e-9)

    @cached_property
    def terms(self) -> Terms:
        """How it is made, kept and priced when unmet demand is lost. Raises if they conflict."""
        return terms_of(self.fields, self.warnings, backorders=False)

    def warn(self, message: Message, pointer: str) -> None:
        self.warnings.append(PlanWarning.of(message, pointer))

"""A plant on one morning: what is in store or on its way, and which lots are already decided."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.schemas.production import LotStatus, PreviousPlan

Slot: TypeAlias = tuple[str | None, int]
"""A line and a day."""


class Supply(NamedTuple):
    """Stock and receipts, in the order of arrival. Days count from the first day planned."""

    arrivals: Ints = np.zeros(0, dtype=np.intp)
    last_days: Ints = np.zeros(0, dtype=np.intp)
    """On which each may be sold or used."""
    quantities: Floats = np.zeros(0)

    @classmethod
    def of(cls, rows: Iterable[tuple[int, int, float]]) -> Self:
        """Make a supply from rows of arrival, last day and quantity. Rows of equal days add up."""
        sums: dict[tuple[int, int], float] = {}
        for arrival, last_day, quantity in rows:
            sums[arrival, last_day] = sums.get((arrival, last_day), 0.0) + quantity
        days = sorted(key for key in sums if sums[key] > 0)
        arrivals, last_days = np.array(days, dtype=np.intp).reshape(-1, 2).T.copy()
        return cls(arrivals, last_days, np.array([sums[key] for key in days], dtype=float))

    @classmethod
    def apart(cls, rows: Iterable[tuple[int, int, float]]) -> Self:
        """Make a bulk's supply, whose rows do not add up: each is in a tank of its own."""
        columns = np.array(sorted(row for row in rows if row[2] > 0), float).reshape(-1, 3).T.copy()
        return cls(columns[0].astype(np.intp), columns[1].astype(np.intp), columns[2])

    def rows(self) -> list[tuple[int, int, float]]:
        return list(zip(*(each.tolist() for each in self), strict=True))

    def outdated(self, count: int) -> Floats:
        """Return what is already too old when it arrives, for each of `count` days."""
        late = (self.last_days < self.arrivals) & (self.arrivals < count)
        return np.bincount(self.arrivals[late], self.quantities[late], count).astype(float)


class Settled(NamedTuple):
    """A lot that the search may not change. A quantity of 0 forbids one."""

    quantity: float
    references: tuple[str, ...] = ()
    status: LotStatus = "planned"
    position: int | None = None
    """Its place in its line's day: as the planner fixed it, or in the plan that it comes from."""


@dataclass(frozen=True)
class State:
    """What a plan starts from. Its days count from 0, which is `date`."""

    date: date
    stock: Mapping[str, Supply]
    """What is in store of each item and material, on hold too."""
    receipts: Mapping[str, Supply] = field(default_factory=dict)
    """What is on its way: receipts, and lots that are made and not yet available."""
    fixed: Mapping[str, Mapping[Slot, Settled]] = field(default_factory=dict)
    """The planner's own lots, by item."""
    previous: PreviousPlan | None = None
    """The plan before this one, whose lots move only for a gain."""
    released: Mapping[str, Mapping[Slot, Settled]] = field(default_factory=dict)
    """The working plan's firm and made lots, by item."""
    released_days: int = 0
    """Nothing is added to so many first days."""
    notice: int = 0
    """How many days before its own a lot is usually released."""
    batches: Mapping[str, Mapping[int, int]] = field(default_factory=dict)
    """How many firm batches of each bulk are started, by day."""
    last_items: Mapping[str, str] = field(default_factory=dict)
    """What has run last on each line, if that is known. It goes before the line's own word."""

    def supply(self, name: str) -> Supply:
        """Return the stock and the receipts of an item or a material together."""
        parts = (each[name] for each in (self.stock, self.receipts) if name in each)
        return Supply.of(row for part in parts for row in part.rows())

"""An item's prices over its regular one, and how demand answers to them (its elasticity).

All are logarithms. An event's price counts only by how it differs from the usual price of that
event, since the event's own effect includes the usual cut.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lotwise.arrays import Bools, Floats, Ints, sums_by
from lotwise.demand.special_days import Occasions

_REGULAR_DAYS, _LASTING_DAYS = 28, 5
_LARGEST_CHANGE, _LEAST_CHANGE, _NOTABLE_CHANGE = np.log(4), 0.02, 0.04
STEEPEST = -6.0
# The variances of a plant's elasticity, and of an item's around that.
_OF_PLANTS, _OF_ITEMS = 4.0, 0.5


class Elasticity(NamedTuple):
    """As one item's sales show it."""

    value: float = 0.0
    precision: float = 0.0

    def beside(self, of_plant: float) -> float:
        """Weigh it against the plant's. A higher price never sells more."""
        weight = self.precision * _OF_ITEMS
        return float(np.clip((weight * self.value + of_plant) / (weight + 1), STEEPEST, 0))


def plant_elasticity(of_items: Iterable[Elasticity]) -> float:
    values, precisions = np.array([Elasticity(), *of_items]).T
    weights = precisions / (1 + precisions * _OF_ITEMS)
    return float(weights @ values / (weights.sum() + 1 / _OF_PLANTS))


class Prices(NamedTuple):
    changes: Floats
    """By past period; 0 where the price is regular or not known."""
    lasting: Floats
    """The same without single days, whose price more likely follows who bought than the reverse."""
    regular: float
    usual: dict[int, float]
    """By the key of each past event that had a price."""
    is_new: bool
    """Whether the regular price is a cut of the last few weeks, which may yet be a promotion."""

    @classmethod
    def of(
        cls,
        paid: Floats,
        listed: float | None,
        occasions: Occasions,
        periods: Ints,
        owners: Ints,
        is_daily: bool,
    ) -> Self:
        """Relate past prices to the regular one: that of late on ordinary days, or else `listed`.

        `paid` is by period. `periods` and `owners` have a row for each period of each past event.
        """
        is_ordinary = np.bincount(periods, minlength=len(paid)) == 0
        known = np.log(paid[is_ordinary & ~np.isnan(paid)])
        own = np.log(np.where(np.isnan(it := occasions.prices[owners]), paid[periods], it))
        highest = np.nanmax([-np.inf, *own, *np.log(occasions.prices)])
        regular, is_new = np.log(listed) if listed else highest, False
        changes, lasting = np.zeros(len(paid)), np.zeros(len(paid))
        if len(known):
            regular, is_new = _regular(known, listed, is_daily)
            changes = _on_ordinary_days(np.log(paid) - regular, is_ordinary, is_daily)
            lasting = _lasting(changes, is_ordinary) if is_daily else changes.copy()
        is_priced = ~np.isnan(own)
        keys, places = np.unique(occasions.keys[owners[is_priced]], return_inverse=True)
        own = _bounded(own[is_priced] - regular)
        usual = sums_by(places, own) / np.bincount(places)
        changes[periods[is_priced]] = lasting[periods[is_priced]] = own - usual[places]
        by_key = dict(zip(keys.tolist(), usual.tolist(), strict=True))
        return cls(changes, lasting, float(regular), by_key, is_new)

    def of_occasions(
        self, occasions: Occasions, is_known: Bools, usual: Mapping[int, float]
    ) -> Floats:
        """Return each occasion's change of price. `usual` is as for the whole plant.

        An event that `is_known` only without its price is taken to have had this one.
        """
        changes = np.nan_to_num(_bounded(np.log(occasions.prices) - self.regular))
        for place in np.flatnonzero(~np.isnan(occasions.prices) & is_known).tolist():
            key = int(occasions.keys[place])
            before = self.usual.get(key, usual.get(key, changes[place]))
            # A cut whose price lies above the regular one names the shop's, and not the plant's.
            is_comparable = before > 0 or changes[place] < _NOTABLE_CHANGE
            changes[place] = (changes[place] - before) * is_comparable
        return changes


def _regular(prices: Floats, listed: float | None, is_daily: bool) -> tuple[float, bool]:
    """Return the regular price among those of ordinary periods, and whether it is a new cut.

    That is their recent median, unless the newest price has lasted for longer than any earlier
    step that way which was taken back, or is the item's own.
    """
    recent, shortest = (_REGULAR_DAYS, 3) if is_daily else (5, 1)
    median, newest = float(np.median(prices[-recent:])), float(prices[-1])
    if abs(step := newest - median) < _NOTABLE_CHANGE:
        return median, False
    is_beyond = (prices - median) / step > 0.5
    runs = np.flatnonzero(np.diff(is_beyond, prepend=False, append=False)).reshape(-1, 2)
    *earlier, length = (end - start for start, end in runs.tolist() if start or end == len(prices))
    is_listed = listed and abs(np.log(listed) - newest) < _LEAST_CHANGE
    taken_back = max((each for each in earlier if each <= recent), default=0)
    if length >= shortest and (length > taken_back or is_listed):
        return float(np.median(prices[-length:])), step < 0 and not is_listed
    return median, False


def _bounded(changes: Floats) -> Floats:
    return np.clip(changes, -_LARGEST_CHANGE, _LARGEST_CHANGE)


def _on_ordinary_days(changes: Floats, is_ordinary: Bools, is_daily: bool) -> Floats:
    """Let a price hold until the next, and take out what belongs to a weekday or is too small."""
    is_known = is_ordinary & ~np.isnan(changes)
    latest = np.maximum.accumulate(np.where(is_known, np.arange(len(changes)), is_known.argmax()))
    changes = _bounded(changes[latest]) * is_ordinary
    if is_daily and len(changes) >= _REGULAR_DAYS:
        weeks = changes[len(changes) % 7 :].reshape(-1, 7)
        weekdays = np.median(weeks - np.median(weeks, axis=1, keepdims=True), axis=0)
        changes -= weekdays[(np.arange(len(changes)) - len(changes)) % 7] * is_ordinary
    return np.where(abs(changes) < _LEAST_CHANGE, 0.0, changes)


def _lasting(changes: Floats, is_ordinary: Bools) -> Floats:
    padded = np.pad(changes[is_ordinary], _LASTING_DAYS // 2, mode="reflect")
    lasting = np.zeros(len(changes))
    lasting[is_ordinary] = np.median(sliding_window_view(padded, _LASTING_DAYS), axis=1)
    return lasting

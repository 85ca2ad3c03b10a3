"""Special days that sell although their weekday ordinarily does not, so that no factor can show it.

Such are an open Sunday, a delivery that a holiday moves, or an item that only promotions sell.
"""

from typing import NamedTuple, Self

import numpy as np

from lotwise.arrays import Bools, Floats, Ints
from lotwise.demand.baseline import sum_on_weekday
from lotwise.demand.special_days import EVENT, SpecialDays

# A weekday is idle if about two ordinary ones nearby sold under this share of a selling day.
_CRUMBS, _FEWEST_ORDINARY = 0.01, 1.5
_DAYS_REMEMBERED, _ASSUMED_DOUBT = 12, 0.3


def idle_days(sales: Floats, is_special: Bools) -> Bools:
    """Mark the days, past ones and a week more, on whose weekday ordinary days sell nothing."""
    sold = np.pad(np.nan_to_num(sales), (0, 7))
    is_ordinary = np.pad(~(is_special | np.isnan(sales)), (0, 7)).astype(float)
    days, total = sum_on_weekday(is_ordinary), sum_on_weekday(sold * is_ordinary)
    usual = sold[sold > 0].mean() if sold.any() else 0.0
    return (days >= _FEWEST_ORDINARY) & (total < _CRUMBS * usual * days)


class Extras(NamedTuple):
    """For each of the `SpecialDays`' days: what it sells on a day that has no base; mostly 0."""

    quantities: Floats
    doubts: Floats

    @classmethod
    def of(cls, special: SpecialDays, sales: Floats, is_idle: Bools, after: int) -> Self:
        """Expect of each coming idle day what the latest ones like it have sold.

        `sales` and `is_idle` are as for `idle_days`, and `after` is the first day after the sales.
        """
        extras, count = cls(*np.zeros((2, len(special.days)))), len(sales)
        places = special.days - after + count
        is_coming = places >= count
        idle = is_idle[np.where(is_coming, count + (places - count) % 7, np.maximum(places, 0))]
        past = np.flatnonzero(idle & ~is_coming & (places >= 0))
        past = past[np.argsort(places[past])]
        past = past[~np.isnan(sales[places[past]])]
        if not sales[places[past]].any():
            return extras
        for row in np.flatnonzero(idle & is_coming).tolist():
            sold = sales[places[_most_alike(special, row, past)[-_DAYS_REMEMBERED:]]]
            if sold.any():
                squares = len(sold) * (sold.std() / sold.mean()) ** 2 + _ASSUMED_DOUBT**2
                extras.quantities[row], extras.doubts[row] = (
                    sold.mean(),
                    (squares / len(sold)) ** 0.5,
                )
        return extras


def _most_alike(special: SpecialDays, row: int, past: Ints) -> Ints:
    """Choose those of the same name, or else the same kind of holiday; of the weekday if any is."""
    occasions, own, others = special.occasions, special.owners[row], special.owners[past]
    is_alike = occasions.keys[others] == occasions.keys[own]
    if not is_alike.any() and occasions.kinds[own] != EVENT:
        is_alike = occasions.kinds[others] == occasions.kinds[own]
        is_alike &= occasions.offsets[others] == occasions.offsets[own]
    on_that_weekday = is_alike & ((special.days[past] - special.days[row]) % 7 == 0)
    is_enough = on_that_weekday.any() or occasions.kinds[own] != EVENT
    alike: Ints = past[on_that_weekday if is_enough else is_alike]
    return alike

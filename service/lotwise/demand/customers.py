"""Shares an item's forecast among its customers."""

from collections.abc import Collection

import numpy as np

from lotwise.arrays import Floats, Ints, take
from lotwise.plant.labels import NO_LABEL
from lotwise.plant.rows import Series

_RECENT_DAYS = 56


def forecast_by_customer(
    means: Floats, days: Ints, sales: Series, own: Series, customers: Collection[int]
) -> tuple[Floats, dict[int, Floats]]:
    """Lay the planner's own forecast over a computed one, and share it among customers.

    The computed forecast is shared as the recent sales are. A row of `own` that names a customer
    replaces that customer's share, and one that names none replaces all other shares.

    Args:
        means: The computed forecast for `days`, which are consecutive.
        days: As `date.toordinal` numbers them.
        sales: The item's, labelled by customer.
        own: The planner's forecast, likewise.
        customers: The labels of those whose share is wanted.

    Returns:
        The whole forecast, and the share of each of `customers`.
    """
    first, count = int(days[0]), len(days)
    recent = take(sales, sales.days > sales.days.max(initial=0) - _RECENT_DAYS)

    def given(customer: int) -> Floats:
        return take(own, own.labels == customer).by_day(first, count)

    named = {each: given(each) for each in {*own.labels.tolist(), *customers} - {NO_LABEL}}
    shares = {each: _shares(recent, each)[days % 7] for each in named}
    open_share = 1 - sum((shares[it] * ~np.isnan(named[it]) for it in named), np.zeros(count))
    computed = means * open_share
    if not recent.labels.any():
        # Nothing says how much of the computed forecast is theirs, so their rows replace it all.
        computed = np.where(np.isnan(own.by_day(first, count)), computed, 0.0)
    rest = np.where(np.isnan(unnamed := given(NO_LABEL)), computed, unnamed)
    per_share = np.divide(rest, open_share, out=np.zeros(count), where=open_share > 1e-9)
    whole = rest + np.nansum([np.zeros(count), *named.values()], axis=0)
    return whole, {
        it: np.where(np.isnan(named[it]), per_share * shares[it], named[it]) for it in customers
    }


def _shares(sales: Series, customer: int) -> Floats:
    """Return a customer's share of the sales on each weekday, by the day's number modulo 7.

    One who buys only on Thursdays has much of Thursday's forecast, and none of the rest.
    """
    sold = np.maximum(sales.quantities, 0)
    own, whole = (
        np.bincount(sales.days % 7, each, 7) for each in (sold * (sales.labels == customer), sold)
    )
    overall = np.full(7, own.sum() / whole.sum() if whole.any() else 0.0)
    shares: Floats = np.divide(own, whole, out=overall, where=whole > 0)
    return shares

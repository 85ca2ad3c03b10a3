"""The profit rate in a short form for searches, with an item's constants folded once.

Discounted, units made = units delivered + (θ + ρ)·stock, and units delivered = D·A − ρ·queue.
That leaves, without backorders,

    ρ·E[TP] = margin − (H·Q + C3)/A + (learnt_margin·A − Hγ·Q)/(A + lag_γ) − C3′/(A + lag_β)

where Q is the discounted area under the stock curve and H is all that it costs to carry a
unit: holding, spoilage and interest, less salvage. Tests hold this to `profit.cash_flows`.
"""

from typing import NamedTuple

import numpy as np

from lotwise.arrays import Bools, Floats
from lotwise.steady.model import flows
from lotwise.steady.model.cycle import NO_SHORTAGE, Cycle, cycle_of, cycle_with_run
from lotwise.steady.model.parameters import Parameters, Process
from lotwise.steady.model.profit import annuity, learning_lag

# exp(−40) is below the precision of a float.
_FADED = 40.0
# The quick form of Q subtracts. It may lose this many digits before the careful one takes over.
_DIGITS_TO_SPARE, _DIGITS_TO_SPARE_IF_ROUGH = 3, 8


class Folded(NamedTuple):
    process: Process
    discount: Floats
    unit_margin: Floats
    learnt_unit_margin: Floats
    carrying: Floats
    learnt_carrying: Floats
    unit_lag: Floats
    setup: Floats
    learnt_setup: Floats
    setup_lag: Floats
    backorder_cost: Floats

    @property
    def margin(self) -> Floats:
        """The part of the profit rate that no decision changes."""
        return self.unit_margin * self.process.demand


def fold(item: Parameters) -> Folded:
    """H = C1 + unit cost·(θ + ρ) − λ·salvage price, for the fixed and the learnt amounts apart.

    >>> show(fold(PAPER).carrying, fold(PAPER).learnt_carrying)
    0.75 0.608
    """
    erosion = item.process.decay + item.discount
    cost, price, salvage = item.unit_cost, item.price, item.salvage
    return Folded(
        process=item.process,
        discount=item.discount,
        unit_margin=price.fixed - cost.fixed,
        learnt_unit_margin=price.learnt - cost.learnt,
        carrying=item.holding_cost + cost.fixed * erosion - item.hazard * salvage.fixed,
        learnt_carrying=cost.learnt * erosion - item.hazard * salvage.learnt,
        unit_lag=learning_lag(item, item.unit_learning),
        setup=item.setup_cost.fixed,
        learnt_setup=item.setup_cost.learnt,
        setup_lag=learning_lag(item, item.setup_learning),
        backorder_cost=item.backorder_cost,
    )


def varying_profit(item: Folded, stock_time: Floats, short_time: Floats | None = None) -> Floats:
    """The profit rate less `margin`, which would only drown the digits that matter.

    >>> show(varying_profit(fold(PAPER), CYCLE.stock_time) + fold(PAPER).margin)
    26.1893
    """
    cycle = cycle_of(item.process, stock_time, NO_SHORTAGE)
    span = annuity(item.discount, stock_time)
    stock = _stock(item, cycle, span)
    if short_time is None:
        served, setup, learnt_setup = item.process.demand * span, item.setup, item.learnt_setup
        fixed_costs = item.carrying * stock + setup
    else:
        cycle = cycle._replace(short_time=short_time)
        span = annuity(item.discount, cycle.length)
        stock = stock * np.exp(-item.discount * short_time)
        queue, set_up = flows.queued(cycle, item.discount), flows.set_up(cycle, item.discount)
        served = item.process.demand * span - item.discount * queue
        learnt_setup = item.learnt_setup * set_up
        waiting = item.backorder_cost + item.discount * item.unit_margin
        fixed_costs = item.carrying * stock + item.setup * set_up + waiting * queue
    learnt = item.learnt_unit_margin * served - item.learnt_carrying * stock
    return (
        learnt / (span + item.unit_lag)
        - fixed_costs / span
        - learnt_setup / (span + item.setup_lag)
    )


def gain_and_loss(
    item: Folded, build_time: Floats, *, rough: bool = False
) -> tuple[Floats, Floats]:
    """What a longer cycle gains and what it loses, without backorders.

    Their difference is A²·d(profit rate)/dA, so it has the sign of the slope in T. Neither
    falls as T grows, because Q is convex in A; that lets a search rule out whole intervals.
    They are taken at t1 rather than T, which is quicker.

    >>> gain, loss = gain_and_loss(fold(PAPER), np.array([4.0, 9.0]))
    >>> (gain > loss).tolist()
    [True, False]
    """
    cycle = cycle_with_run(item.process, build_time)
    span = annuity(item.discount, cycle.stock_time)
    erosion = item.process.decay + item.discount
    growth = np.expm1(np.minimum(erosion * cycle.drain_time, 5 * _FADED))
    marginal_stock = item.process.demand * growth / erosion
    excess = np.abs(marginal_stock * span - _stock(item, cycle, span, rough=rough))
    gain = item.setup + item.learnt_setup * np.square(span / (span + item.setup_lag))
    unit_share = np.square(span / (span + item.unit_lag))
    lagged = item.unit_lag * unit_share
    loss = np.zeros_like(gain)
    for coefficient, rising in (
        (item.carrying, excess),
        (item.learnt_carrying, excess * unit_share + marginal_stock * lagged),
        (-item.learnt_unit_margin * item.process.demand, lagged),
    ):
        loss += np.maximum(coefficient, 0.0) * rising
        if coefficient.min() < 0:
            gain -= np.minimum(coefficient, 0.0) * rising
    return gain, loss


def slope(item: Folded, cycle_time: Floats) -> Floats:
    """The derivative of the profit rate in T, without backorders: (gain − loss)·exp(−ρT)/A².

    >>> show(slope(fold(PAPER), np.array([5.0, 10.0])))
    1.80306 -0.402319
    """
    gain, loss = gain_and_loss(item, cycle_of(item.process, cycle_time, NO_SHORTAGE).build_time)
    span = annuity(item.discount, cycle_time)
    return (gain - loss) * np.exp(-item.discount * cycle_time) / np.square(span)


def can_run_forever(item: Parameters) -> Bools:
    """Whether never stopping is a plan, rather than a lot that grows without end.

    >>> can_run_forever(PAPER).tolist()
    [True]
    """
    process = item.process
    stock_costs = item.holding_cost + item.unit_cost.fixed + item.unit_cost.learnt > 0
    settles: Bools = process.spoils | (process.spare == 0) | (item.has_present_value & stock_costs)
    return ~process.instant & settles


def longest_wait(item: Folded) -> Floats:
    """The shortage after which nothing that follows has any present value: 40 / (ρ(1 − D/P)).

    >>> show(longest_wait(fold(PAPER)))
    3333.33
    """
    with np.errstate(divide="ignore"):
        return _FADED / (item.discount * item.process.spare)


def cycle_window(item: Folded, *, waits: bool) -> tuple[Floats, Floats]:
    """Cycle times between which every peak of profit lies, from the item's own time scales.

    The first of those is the cycle of the textbook EPQ, √(2·C3 / (H·D·(1 − D/P))).

    >>> shortest, longest = cycle_window(fold(PAPER), waits=False)
    >>> (shortest < 7.8041 < longest).tolist()
    [True]
    """
    demand, load, spare, decay = item.process
    erosion = decay + item.discount
    setup = np.where(item.setup > 0, item.setup, item.learnt_setup)
    carrying = np.abs(item.carrying) + np.abs(item.learnt_carrying)
    with np.errstate(divide="ignore", invalid="ignore"):
        epq_cycle = _scale(np.sqrt(2 * setup / (carrying * demand * spare)))
        # Where learning lowers net cost, short cycles pay for their set-ups by bringing it on.
        hurry = _scale(-setup / (item.learnt_unit_margin * demand))
        lags = np.fmin(_scale(item.unit_lag), _scale(item.setup_lag))
        shortest = np.fmin(np.fmin(epq_cycle, hurry), _scale(1 / erosion))
        # With no fixed set-up cost nothing keeps a peak away from 0.
        shortest = np.where(item.setup > 0, shortest / 30, np.fmin(shortest, lags) / 1e5)

        discounted_away = _scale(cycle_with_run(item.process, _FADED / item.discount).stock_time)
        levelled = np.where(item.process.spoils, (_FADED - np.log(load)) / decay, np.nan)
        swamped = _scale(1.5 * _FADED / erosion)
        settled = np.where(np.isnan(discounted_away), levelled, discounted_away)
        longest = np.where(item.process.instant, swamped, settled)
        longest = np.where(np.isnan(longest), 30 * epq_cycle, longest)
        if waits:
            queue = _scale(np.sqrt(2 * setup / (item.backorder_cost * demand * spare)))
            wait = np.fmax(30 * queue, _scale(longest_wait(item)))
            longest, shortest = 2 * np.fmax(longest, wait), np.fmin(shortest, queue / 30)
    shortest = np.where(np.isnan(shortest), 1.0, shortest)
    return shortest, np.fmax(longest, 1000 * shortest)


def _scale(time: Floats) -> Floats:
    """A time scale, or NaN where the item has none of this kind."""
    return np.where((time > 0) & (time < 1e50), time, np.nan)


def _stock(item: Folded, cycle: Cycle, span: Floats, *, rough: bool = False) -> Floats:
    """Q."""
    process = item.process
    made = annuity(item.discount, cycle.build_time) / process.load
    surplus = made - span
    stock = process.demand * surplus / (process.decay + item.discount)
    shaky = surplus < made * 0.1 ** (_DIGITS_TO_SPARE_IF_ROUGH if rough else _DIGITS_TO_SPARE)
    if shaky.any():
        places = shaky.nonzero()

        def where_shaky(values: Floats) -> Floats:
            whole = values.shape == shaky.shape
            return (values if whole else np.broadcast_to(values, shaky.shape))[places]

        part = Cycle(Process(*map(where_shaky, process)), NO_SHORTAGE, *map(where_shaky, cycle[2:]))
        stock[places] = flows.held(part, where_shaky(item.discount))
    return stock

"""The shape of one cycle.

    0        wait     short_time                           length
    |  queue  |  clear  |  build stock  |  run stock down  |
              |<-------- run ---------->|
                        |<---------- stock_time ---------->|

Without backorders `short_time` is 0, and `stock_time` is the paper's T.
"""

from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats
from lotwise.steady.model.parameters import Process

FOREVER = 1e80
"""A cycle so long that every term has reached its limit: the line never stops."""

NO_SHORTAGE: Floats = np.zeros(())

# Past this θT the stock has levelled off, and the run grows as fast as the cycle.
_LEVEL = 600.0


class Cycle(NamedTuple):
    process: Process
    short_time: Floats
    """c: how long orders are waiting."""
    stock_time: Floats
    """T − c: how long there is stock."""
    build_time: Floats
    """t1: the part of `stock_time` in which the line runs."""
    drain_time: Floats
    """The rest of `stock_time`, which is also the age of the oldest unit sold."""

    @property
    def length(self) -> Floats:
        return self.short_time + self.stock_time

    @property
    def wait_time(self) -> Floats:
        return self.short_time * self.process.spare

    @property
    def clear_time(self) -> Floats:
        return self.short_time * self.process.load

    @property
    def run_time(self) -> Floats:
        return np.where(self.process.instant, 0.0, self.clear_time + self.build_time)

    @property
    def idle_time(self) -> Floats:
        return self.wait_time + self.drain_time

    @property
    def lot(self) -> Floats:
        return self.process.demand * (self.short_time + self.build_time / self.process.load)

    @property
    def peak_stock(self) -> Floats:
        return _stock_lasting(self.process, self.drain_time)


def cycle_of(process: Process, stock_time: Floats, short_time: Floats) -> Cycle:
    """The cycle of the deteriorating EPQ with these two decisions.

        t1 = ln(1 + (D/P)(exp(θT) − 1)) / θ        Das, Roy and Kar (2010), (3.4)

    >>> cycle = cycle_of(PAPER.process, 7.8419, NO_SHORTAGE)
    >>> show(cycle.run_time, cycle.lot)
    6.69113 167.278
    """
    _, load, spare, decay = process
    curved = np.minimum(stock_time, _LEVEL / decay)
    growth = np.expm1(decay * curved)
    made = load * growth
    build_time = np.log1p(made) / decay + (stock_time - curved)
    drain_time = np.log1p(spare * growth / (1 + made)) / decay
    return Cycle(process, short_time, stock_time, build_time, drain_time)


def stock_at(cycle: Cycle, time: Floats) -> Floats:
    """Stock at a time within the cycle; negative while orders wait.

        q(t) = (P − D)(1 − exp(−θt)) / θ           up to t1        (3.3)
        q(t) = D(exp(θ(T − t)) − 1) / θ            after it

    >>> show(stock_at(CYCLE, 3.0))
    12.9591
    """
    demand, load, spare, decay = cycle.process
    surplus = demand * spare / load
    since_empty = time - cycle.short_time
    queue = np.maximum(-demand * time, surplus * since_empty)
    rising = -surplus * np.expm1(-decay * np.maximum(since_empty, 0.0)) / decay
    falling = _stock_lasting(cycle.process, np.minimum(cycle.length - time, cycle.drain_time))
    return np.where(since_empty < 0, queue, np.minimum(rising, falling))


def cycle_with_run(process: Process, build_time: Floats) -> Cycle:
    """The cycle without backorders in which the line runs this long.

        T = t1 + ln(1 + (P/D − 1)(1 − exp(−θ·t1))) / θ        (3.4), solved for T

    >>> show(cycle_with_run(PAPER.process, 6.691134).length)
    7.8419
    """
    _, load, spare, decay = process
    drain_time = np.log1p(np.expm1(-decay * build_time) * (-spare / load)) / decay
    return Cycle(process, NO_SHORTAGE, build_time + drain_time, build_time, drain_time)


def stock_time_for_lot(process: Process, lot: Floats) -> Floats:
    """T for a lot: (3.4) at t1 = lot / P.

    >>> show(stock_time_for_lot(PAPER.process, 167.27835))
    7.8419
    """
    return cycle_with_run(process, lot * process.load / process.demand).stock_time


def stock_time_for_peak(process: Process, peak: Floats) -> Floats:
    """T for a peak stock S; infinite if stock levels off below it.

        T = (ln(1 + θS/D) − ln(1 − θS/(P − D))) / θ        from (3.3)

    >>> show(stock_time_for_peak(PAPER.process, np.array([24.391877, 60])))
    7.8419 inf
    """
    demand, load, spare, decay = process
    with np.errstate(divide="ignore", invalid="ignore"):
        spoiling = decay * peak / demand
        share_of_level = np.minimum(spoiling * load / spare, 1.0)
        stock_time = (np.log1p(spoiling) - np.log1p(-share_of_level)) / decay
    return np.where(peak == 0, 0.0, stock_time)


def stock_time_for_drain(process: Process, drain_time: Floats) -> Floats:
    """T for a given T − t1; infinite if no stock that the line can build lasts that long.

        S = D(exp(θ(T − t1)) − 1) / θ        (3.3), at the peak

    >>> show(stock_time_for_drain(PAPER.process, 1.150766))
    7.8419
    """
    one_unit = process._replace(demand=np.ones_like(process.demand))
    reachable = np.minimum(drain_time, _LEVEL / 2 / process.decay)
    return stock_time_for_peak(one_unit, _stock_lasting(one_unit, reachable))


def _stock_lasting(process: Process, duration: Floats) -> Floats:
    return process.demand * np.expm1(process.decay * duration) / process.decay

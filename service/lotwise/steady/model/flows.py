"""The flows of one cycle, each discounted to the cycle's start at some rate.

`shift` is the logarithm of a further factor. It goes inside the integrals because, with
inflation above interest, a long cycle's flow overflows where its product with the chance
of completing the cycle does not.
"""

import numpy as np

from lotwise.arrays import Floats
from lotwise.steady.model.cycle import Cycle
from lotwise.steady.model.exponentials import mean_exp, triangle_exp

NO_SHIFT: Floats = np.zeros(())


def made(cycle: Cycle, rate: Floats, shift: Floats = NO_SHIFT) -> Floats:
    """Units made.

        ∫ P·exp(−rate·t) dt, over the run        (A.5)

    >>> show(made(CYCLE, PAPER.discount))
    137.776
    """
    return cycle.lot * mean_exp(-rate * cycle.run_time, shift - rate * cycle.wait_time)


def delivered(cycle: Cycle, rate: Floats, shift: Floats = NO_SHIFT) -> Floats:
    """Units delivered. Orders that waited are delivered as the run makes them.

        ∫ D·exp(−rate·t) dt, over the cycle        (A.11)

    >>> show(delivered(CYCLE, PAPER.discount))
    125.106
    """
    late = cycle.short_time * mean_exp(-rate * cycle.clear_time, shift - rate * cycle.wait_time)
    prompt = cycle.stock_time * mean_exp(-rate * cycle.stock_time, shift - rate * cycle.short_time)
    return cycle.process.demand * (late + prompt)


def held(cycle: Cycle, rate: Floats, shift: Floats = NO_SHIFT) -> Floats:
    """The area under the stock curve.

        Q = ∫ q(t)·exp(−rate·t) dt, over the cycle        (A.1)

    >>> show(held(CYCLE, PAPER.discount))
    79.1879
    """
    demand, load, spare, decay = cycle.process
    build, drain = cycle.build_time, cycle.drain_time
    start = shift - rate * cycle.short_time
    rising = triangle_exp(-rate * build, -(rate + decay) * build, start)
    falling = triangle_exp(decay * drain, -rate * drain, start - rate * build)
    return demand * (spare * (build / load) * (build * rising) + drain * (drain * falling))


def queued(cycle: Cycle, rate: Floats, shift: Floats = NO_SHIFT) -> Floats:
    """The area under the queue of waiting orders. The paper has none; undiscounted, it is D·w·c/2.

    >>> show(queued(CYCLE._replace(short_time=np.array([5.0])), np.zeros(1)))
    50
    """
    wait, clear = cycle.wait_time, cycle.clear_time
    if not wait.any():
        return np.zeros_like(rate * wait)
    growing = triangle_exp(-rate * wait, -rate * wait, shift)
    shrinking = triangle_exp(NO_SHIFT, -rate * clear, shift - rate * wait)
    return cycle.process.demand * wait * (wait * growing + clear * shrinking)


def set_up(cycle: Cycle, rate: Floats, shift: Floats = NO_SHIFT) -> Floats:
    """The one set-up, which is paid after the wait w.

        exp(−rate·w)        (A.8), where w = 0

    >>> show(set_up(CYCLE._replace(short_time=5.0), 0.1))
    0.904837
    """
    return np.exp(shift - rate * cycle.wait_time)

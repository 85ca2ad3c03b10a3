"""The best schedule in which each run makes just what lasts until the next.

This is the dynamic programme of Wagner and Whitin, with the number of runs so far as a second
state for learning. It knows nothing of lot limits or capacity, so under those it gives a bound.
"""

from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.model.profit import Weights, priced
from lotwise.planning.schedule.forecast import SLACK, Forecast, Run
from lotwise.planning.schedule.room import Room
from lotwise.planning.solving import Report

_BLOCK = 16_384


class Covering(NamedTuple):
    runs: list[Run]
    gain: float
    """−∞ if there is no such schedule."""
    to_go: Floats
    """By boundary and runs so far: the gain from a run there on."""


def best_covering(
    forecast: Forecast, room: Room | None, report: Report, *, idle_runs: bool = False
) -> Covering:
    """`idle_runs` allows runs that make nothing, which a bound must: they advance the learning."""
    count, stock = forecast.count, forecast.opening_left
    # Without learning one column stands for any number of runs.
    shift = int(forecast.learns)
    to_go = np.zeros((count + 1, 1 + shift * (count + 1)))
    onward = np.zeros(to_go.shape, dtype=np.int16)
    size = max(_BLOCK // count, 1)
    for first in reversed(range(0, count, size)):
        starts = np.arange(first, min(first + size, count))
        fixed, learnt = _gains(forecast, room, starts, stock, idle_runs)
        for start in reversed(starts.tolist()):
            row = start - first
            gains = fixed[row, row:]
            if not shift:
                totals = gains + to_go[start + 1 :, 0]
                onward[start, 0] = best = totals.argmax()
                to_go[start, 0] = totals[best]
                continue
            reach = len(gains) - int((gains[::-1] > -np.inf).argmax())
            numbers = np.arange(1, start + 2)
            weights = forecast.weights(numbers)
            totals = to_go[start + 1 : start + 1 + reach, 1 : start + 2] + gains[:reach, None]
            if forecast.item.unit_cost.learnt:
                totals += learnt[row, row : row + reach, None] * weights.unit
            onward[start, : start + 1] = choices = totals.argmax(axis=0)
            set_up = priced(
                forecast.item, forecast.flows_of(start, np.zeros(())), weights._replace(fixed=0.0)
            )
            rest = set_up.profit + forecast.repricing(start, max(stock[start], 0), numbers)
            to_go[start, : start + 1] = totals[choices, numbers - 1] + rest
        report(1 - (first / count) ** (1 + shift))

    firsts = np.where(stock >= 0, to_go[:, 0], -np.inf)
    start = count - int(firsts[::-1].argmax())
    chosen, gain = list[int](), float(firsts[start])
    while start < count and gain > -np.inf:
        chosen.append(start)
        start += 1 + onward.item(start, shift * (len(chosen) - 1))
    return Covering(_runs_from(forecast, chosen) if chosen else [], gain, to_go)


def _runs_from(forecast: Forecast, starts: list[int]) -> list[Run]:
    """Each lasts until the next."""
    periods = np.arange(starts[0], forecast.count)
    run = np.searchsorted(starts, periods, "right") - 1
    ahead = forecast.times[periods + 1] - forecast.times[starts][run]
    needs = np.bincount(run, forecast.drawn[periods] * forecast.growth(ahead)).astype(float)
    lots = forecast.lot_for(needs - np.maximum(forecast.opening_left[starts], 0))
    return list(map(Run, starts, lots.tolist()))


def _gains(
    forecast: Forecast, room: Room | None, starts: Ints, stock: Floats, idle_runs: bool
) -> tuple[Floats, Floats]:
    """For a run from each start that lasts to each boundary: its fixed and its learnt gain."""
    needs, rows = forecast.needs(starts), starts[:, None]
    wanted = needs - np.maximum(stock[rows], 0)
    apart = forecast.times[starts[0] + 1 :] - forecast.times[rows]
    allowed = needs < np.inf if idle_runs else wanted > SLACK * needs
    # Where demand outruns the line this is only a guide, and the line is taken to keep up.
    lot = np.minimum(
        forecast.lot_for(np.maximum(wanted, 0)), forecast.output * np.maximum(apart, 1e-300)
    )
    if room:
        is_last = np.arange(apart.shape[1]) == apart.shape[1] - 1
        allowed &= (needs <= room.max_level[rows] * (1 + SLACK)) & (room.max_lot[rows] > 0)
        allowed &= (apart >= room.setup_time * (1 - SLACK)) | is_last
    flows = forecast.flows_of(rows, lot)
    fixed = priced(forecast.item, flows, Weights(1.0, 0.0, 0.0)).profit
    learnt = (
        priced(forecast.item, flows, Weights(0.0, 1.0, 0.0)).profit if forecast.learns else fixed
    )
    return np.where(allowed, fixed, -np.inf), learnt

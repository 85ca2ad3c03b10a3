"""A schedule followed through time: its stock, and its cash."""

from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats
from lotwise.steady.model.profit import CashFlows, Quantities, priced
from lotwise.steady.model.timeline import NODE_WEIGHTS, NODES
from lotwise.steady.schedule.problem import SLACK, Run, ScheduleProblem


class Replay(NamedTuple):
    times: Floats
    """The ends of stretches in which nothing starts or stops."""
    before: Floats
    """The stock at each time, before any lot arrives."""
    after: Floats
    gain: float
    """The sum of `ScheduleProblem.gain` over the runs."""
    cash: CashFlows
    waste_share: float


def replay(problem: ScheduleProblem, runs: list[Run], steps: int = 0) -> Replay:
    """A chart can ask for more `steps` than the figures need."""
    timeline = problem.timeline
    boundaries = np.array([run.boundary for run in runs], dtype=np.intp)
    lots = np.array([run.lot for run in runs])
    starts = problem.times[boundaries]
    stops = starts + lots / problem.output
    times = np.unique(
        np.concatenate(
            [timeline.edges, stops[stops < problem.end], np.linspace(0, problem.end, steps)]
        )
    )
    widths, first = np.diff(times), np.searchsorted(times, starts)
    number = np.searchsorted(starts, times[:-1], "right")
    demand = problem.rates[np.searchsorted(problem.times, times[:-1], "right") - 1]

    # A run too short for the clock to tell its ends apart arrives at once.
    arrivals, output = np.zeros(len(times)), np.zeros(len(widths))
    arrivals[first] = lots * (stops == starts)
    running = times[:-1] < np.append(0.0, stops)[number]
    output[running] = (lots / np.where(stops > starts, stops - starts, 1.0))[number[running] - 1]
    inflow = output - demand
    before = _stock(problem, widths, inflow, arrivals)
    after = before + arrivals

    offsets = widths[:, None] * NODES
    stock = after[:-1, None] * np.exp(-problem.decay * offsets) + inflow[
        :, None
    ] * problem.built_up(offsets)
    weights, at_times = timeline.weight(times[:-1, None] + offsets), timeline.weight(times)
    span, held = (each @ NODE_WEIGHTS * widths for each in (weights, weights * stock))
    made, delivered = output * span + (arrivals * at_times)[:-1], demand * span
    # What is in store at the very end is left too, so it is not passed on.
    carried = (before * at_times)[:-1]
    left = timeline.left_of(made + carried - np.append(carried[1:], 0.0), delivered, held)
    left[np.abs(left) < 1e-13 * (made + carried + delivered)] = 0.0
    set_ups = np.zeros(len(widths))
    set_ups[first] = at_times[first]
    quantities = Quantities(delivered, left, made, held, set_ups)
    cash = priced(problem.item, quantities, problem.weights(number))

    supply = problem.opening_stock + lots.sum()
    spoilt = problem.decay * (stock @ NODE_WEIGHTS) @ widths if problem.item.process.spoils else 0.0
    return Replay(
        times,
        before,
        after,
        float(problem.gain(boundaries, before[first], lots, np.arange(1, len(runs) + 1)).sum()),
        CashFlows(*(np.maximum(np.sum(each), 0.0) for each in cash)),
        float(spoilt / supply) if supply else 0.0,
    )


def _stock(problem: ScheduleProblem, widths: Floats, inflow: Floats, arrivals: Floats) -> Floats:
    kept, added = np.exp(-problem.decay * widths), inflow * problem.built_up(widths)
    levels, peak = [problem.opening_stock], 0.0
    for arrival, share, change in zip(
        arrivals.tolist(), kept.tolist(), added.tolist(), strict=False
    ):
        peak = max(peak, levels[-1] + arrival) * share
        level = (levels[-1] + arrival) * share + change
        # A store that was meant to run empty is empty, whatever the rounding.
        if change < 0 and -100 * SLACK * peak < level < SLACK / 100 * peak:
            level = peak = 0.0
        levels.append(level)
    return np.array(levels)

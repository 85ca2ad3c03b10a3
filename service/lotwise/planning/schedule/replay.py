"""A schedule followed through time: its stock, and its cash."""

from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats
from lotwise.model.profit import CashFlows, Quantities, priced
from lotwise.model.timeline import NODE_WEIGHTS, NODES
from lotwise.planning.schedule.forecast import SLACK, Forecast, Run


class Replay(NamedTuple):
    times: Floats
    """The ends of stretches in which nothing starts or stops."""
    before: Floats
    """The stock at each time, before any lot arrives."""
    after: Floats
    gain: float
    """The sum of `Forecast.gain` over the runs."""
    cash: CashFlows
    waste_share: float


def replay(forecast: Forecast, runs: list[Run], steps: int = 0) -> Replay:
    """A chart can ask for more `steps` than the figures need."""
    timeline = forecast.timeline
    boundaries = np.array([run.boundary for run in runs], dtype=np.intp)
    lots = np.array([run.lot for run in runs])
    starts = forecast.times[boundaries]
    stops = starts + lots / forecast.output
    times = np.unique(
        np.concatenate(
            [timeline.edges, stops[stops < forecast.end], np.linspace(0, forecast.end, steps)]
        )
    )
    widths, first = np.diff(times), np.searchsorted(times, starts)
    number = np.searchsorted(starts, times[:-1], "right")
    demand = forecast.rates[np.searchsorted(forecast.times, times[:-1], "right") - 1]

    # A run too short for the clock to tell its ends apart arrives at once.
    arrivals, output = np.zeros(len(times)), np.zeros(len(widths))
    arrivals[first] = lots * (stops == starts)
    running = times[:-1] < np.append(0.0, stops)[number]
    output[running] = (lots / np.where(stops > starts, stops - starts, 1.0))[number[running] - 1]
    inflow = output - demand
    before = _stock(forecast, widths, inflow, arrivals)
    after = before + arrivals

    offsets = widths[:, None] * NODES
    stock = after[:-1, None] * np.exp(-forecast.decay * offsets) + inflow[
        :, None
    ] * forecast.built_up(offsets)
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
    cash = priced(forecast.item, quantities, forecast.weights(number))

    supply = forecast.opening_stock + lots.sum()
    spoilt = (
        forecast.decay * (stock @ NODE_WEIGHTS) @ widths if forecast.item.process.spoils else 0.0
    )
    return Replay(
        times,
        before,
        after,
        float(forecast.gain(boundaries, before[first], lots, np.arange(1, len(runs) + 1)).sum()),
        CashFlows(*(np.maximum(np.sum(each), 0.0) for each in cash)),
        float(spoilt / supply) if supply else 0.0,
    )


def _stock(forecast: Forecast, widths: Floats, inflow: Floats, arrivals: Floats) -> Floats:
    kept, added = np.exp(-forecast.decay * widths), inflow * forecast.built_up(widths)
    levels, peak = [forecast.opening_stock], 0.0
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

"""One cycle's stock, stepped through time."""

from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats

# Fine near 0, where stock and discounting change fastest, and even further on.
_GRID = np.unique(np.concatenate([np.linspace(0, 1, 1200), np.geomspace(1e-9, 1, 1200)]))
_LARGEST_STOCK = 1e100


class Trace(NamedTuple):
    """Levels at a series of times. A jump is two entries at one time."""

    time: Floats
    stock: Floats
    """Negative while orders wait."""
    made: Floats
    """All that has been made since the cycle began."""


def trace_cycle(
    demand: float, production: float | None, decay: float, length: float, wait: float
) -> Trace:
    """Orders queue for `wait`; then the line runs just long enough to last until `length`."""
    waiting = wait * _GRID
    if production is None:
        left = (length - wait) * _GRID
        needed = _stepped(left, demand, -decay)[::-1]
        time = np.concatenate([waiting, length - left[::-1]])
        made = np.repeat([0.0, demand * wait + needed[0]], len(_GRID))
        return Trace(time, np.concatenate([-demand * waiting, needed]), made)

    clearing = _clearing_time(demand, production, wait) * _GRID
    start = wait + clearing[-1]
    build, drain = _when_to_stop(production - demand, demand, decay, max(length - start, 0.0))
    time = np.concatenate([waiting, wait + clearing, start + build * _GRID])
    stock = np.concatenate(
        [
            -demand * waiting,
            (production - demand) * clearing - demand * wait,
            _stepped(build * _GRID, production - demand, decay),
            _stepped(drain * _GRID, demand, -decay)[::-1],
        ]
    )
    stop = time[-1]
    time = np.concatenate([time, stop + drain * (1 - _GRID[::-1])])
    return Trace(time, stock, production * (np.clip(time, wait, stop) - wait))


def trace_endless_run(
    demand: float, production: float, decay: float, length: float, wait: float
) -> Trace:
    """The first `length` of a run that never stops."""
    waiting, clearing = wait * _GRID, _clearing_time(demand, production, wait) * _GRID
    time = np.concatenate([waiting, wait + clearing, wait + clearing[-1] + length * _GRID])
    stock = np.concatenate(
        [
            -demand * waiting,
            (production - demand) * clearing - demand * wait,
            _stepped(length * _GRID, production - demand, decay),
        ]
    )
    return Trace(time, stock, production * np.maximum(time - wait, 0.0))


def _clearing_time(demand: float, production: float, wait: float) -> float:
    return demand * wait / (production - demand) if wait else 0.0


def _when_to_stop(surplus: float, demand: float, decay: float, time: float) -> tuple[float, float]:
    """Split the time where the stock built so far is just what the rest of it needs."""
    built = _stepped(time * _GRID, surplus, decay)
    needed = _stepped(time * _GRID, demand, -decay)
    early, late = 0.0, 1.0
    for _ in range(60):
        share = (early + late) / 2
        if np.interp(share, _GRID, built) < np.interp(1 - share, _GRID, needed):
            early = share
        else:
            late = share
    return time * share, time * (1 - share)


def _stepped(times: Floats, inflow: float, decay: float) -> Floats:
    """dq/dt = inflow − decay·q from q = 0, by an implicit rule of the fourth order.

    With a negative `decay` it runs backwards in time: the stock that a later demand needs.
    """
    steps = np.diff(times)
    # Backwards, a step this long is far past any stock that a run could build.
    loss = np.maximum(decay * steps, -2.0)
    weight = 1 + loss / 2 + loss * loss / 12
    level, levels = 0.0, [0.0]
    for kept, added in zip(
        (1 - loss / weight).tolist(), (inflow * steps / weight).tolist(), strict=True
    ):
        level = level * kept + added
        if level > _LARGEST_STOCK:
            level = _LARGEST_STOCK
        levels.append(level)
    return np.array(levels)

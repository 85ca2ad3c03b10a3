"""Quick timetables for given multiples: offsets are dealt greedily, and B is the best that fits."""

import math
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.planning.line.cells import MULTIPLES, Cells
from lotwise.planning.line.members import LEVELS, SLACK, Arrangement
from lotwise.planning.line.record import Record

_MOST_ITEMS_DEALT = 20_000


class Deal(NamedTuple):
    value: float
    """−∞ if it does not fit. Exact if it is a record, else perhaps a little high."""
    overflow: float
    longest: int
    """Of the items that skip periods, the one with the longest run."""


def deal(record: Record, cells: Cells, levels: Ints, at_least: float = -math.inf) -> Deal:
    """A timetable that may beat the record is offered to it."""
    items = np.arange(len(levels))
    shares, values = cells.share[items, levels], cells.value[items, levels].sum(axis=0)
    fullest = np.maximum(
        (shares / MULTIPLES[levels]).sum(axis=0),
        shares[levels == 0].sum(axis=0) + shares[levels > 0].max(axis=0, initial=0.0),
    )
    hopes, cell, value = (
        np.where(fullest <= 1 + SLACK, values, -np.inf),
        fullest.argmin(),
        -math.inf,
    )
    if hopes.max() > at_least:
        cell = hopes.argmax()
        arrangement = Arrangement(levels, _offsets(levels, shares[:, cell]))
        fullest = (arrangement.periods() @ shares).max(axis=0)
        value = float(np.where(fullest <= 1 + SLACK, values, -np.inf).max())
        if value > record.to_beat:
            value = record.offer(arrangement, cells.span).value
    longest = int(np.where(levels > 0, shares[:, cell], -1.0).argmax())
    return Deal(min(value, record.value), max(float(fullest.min()) - 1, 0.0), longest)


def climb(record: Record, cells: Cells) -> None:
    """Double or halve one multiple at a time, for as long as that improves on the record."""
    count, failures = record.members.count, 0
    for turn in range(_MOST_ITEMS_DEALT // count):
        if record.arrangement is None or failures == 2 * count or record.out_of_time:
            return
        levels, before = record.arrangement.levels.copy(), record.value
        levels[turn // 2 % count] += 1 if turn % 2 else -1
        levels -= levels.min()
        if levels.max() < LEVELS:
            deal(record, cells, levels, record.to_beat)
        failures = 0 if record.value > before else failures + 1


def _offsets(levels: Ints, shares: Floats) -> Ints:
    """The longest run first, each to the periods whose fullest is emptiest."""
    count = 1 << int(levels.max())
    loads, offsets = [0.0] * count, np.zeros_like(levels)
    for item in np.argsort(-shares, kind="stable").tolist():
        if (multiple := 1 << levels.item(item)) > 1:
            choices = [loads[offset::multiple] for offset in range(multiple)]
            crowding = [(max(each), sum(each)) for each in choices]
            offsets[item] = offset = crowding.index(min(crowding))
            loads[offset::multiple] = [load + shares.item(item) for load in choices[offset]]
    return offsets

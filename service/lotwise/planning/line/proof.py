"""Branch and bound: tries whatever might still beat the record, within a fixed amount of work."""

from collections.abc import Iterator

import numpy as np

from lotwise.arrays import Bools, Floats, Ints
from lotwise.planning.line.cells import MULTIPLES, Cells
from lotwise.planning.line.members import SLACK, Arrangement
from lotwise.planning.line.record import Record

_WIDEST = 60_000
_MOST_WORK = 30_000
_WORK_OF_AN_OFFER = 100


class _TooHardError(Exception):
    pass


def exhaust(record: Record, cells: Cells) -> bool:
    """Whether every rival was tried, so that the record is the optimum or nothing fits."""
    packer = _Packer(record)
    try:
        for levels, places, values in _rivals(cells, record.to_beat):
            if values.max() <= record.to_beat:
                break
            shares = cells.share[np.arange(len(levels)), levels][:, places]
            span = float(cells.low[places].min()), float(cells.high[places].max())
            packer.try_all(levels, shares, values, span)
    except _TooHardError:
        return False
    return True


def _rivals(cells: Cells, to_beat: float) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Levels that the bounds cannot rule out, the likeliest first, with their cells and values."""
    load = cells.share / MULTIPLES
    favourite = cells.value.argmax(axis=1)[:, None]
    order = np.argsort(-np.take_along_axis(cells.share, favourite, 1).mean(axis=(1, 2)))

    def still_to_come(each: Floats) -> Floats:
        from_here = np.cumsum(each[order[::-1]], axis=0)[::-1]
        return np.vstack([from_here[1:], np.zeros_like(each[:1])])

    more_value = still_to_come(cells.value.max(axis=1))
    more_net = still_to_come(cells.net_value.max(axis=1))
    more_load = still_to_come(load.min(axis=1))

    cell = np.arange(len(cells.low))
    levels = np.zeros((len(cell), len(order)), dtype=np.int8)
    # `always` is the share of the items in every period, and `largest` of the largest other one.
    value, used, always, largest = np.zeros((4, len(cell)))
    for depth, item in enumerate(order):
        share = cells.share[item][:, cell]
        value, used = value + cells.value[item][:, cell], used + load[item][:, cell]
        always = always + share * (MULTIPLES == 1)
        largest = np.maximum(largest, share * (MULTIPLES > 1))
        net = value + cells.price[cell] * (1 + SLACK - used)
        alive = np.nonzero(
            (value + more_value[depth, cell] > to_beat)
            & (net + more_net[depth, cell] > to_beat)
            & (np.maximum(used + more_load[depth, cell], always + largest) <= 1 + SLACK)
        )
        if len(alive[0]) > _WIDEST:
            raise _TooHardError
        value, used, always, largest = (each[alive] for each in (value, used, always, largest))
        cell, levels = cell[alive[1]], levels[alive[1]]
        levels[:, item] = alive[0]

    groups: dict[bytes, list[int]] = {}
    has_a_first = np.flatnonzero(levels.min(axis=1, initial=1) == 0)
    for row in has_a_first[np.argsort(-value[has_a_first], kind="stable")].tolist():
        groups.setdefault(levels[row].tobytes(), []).append(row)
    for rows in groups.values():
        yield levels[rows[0]].astype(np.intp), cell[rows], value[rows]


class _Packer:
    """A set of items is the bits of an integer."""

    def __init__(self, record: Record) -> None:
        self._record, self._work = record, 0

    def try_all(
        self, levels: Ints, shares: Floats, values: Floats, span: tuple[float, float]
    ) -> None:
        """Every way to give the items offsets, up to symmetry. `shares` has a column a cell."""
        order = np.lexsort((-shares[:, 0], levels)).tolist()
        offsets = np.zeros_like(levels)
        hopeless: list[int] = []

        def ruled_out(company: int) -> bool:
            return any(company & items == items for items in hopeless)

        def place(depth: int, loads: Floats, companies: list[int], open_cells: Bools) -> None:
            if depth == len(order):
                hopeless.extend(self._offer(Arrangement(levels, offsets.copy()), span))
                return
            item = order[depth]
            repeats = (1 << int(levels[item])) // len(companies)
            loads, companies = np.tile(loads, (repeats, 1)), companies * repeats
            distinct = {company: offset for offset, company in enumerate(companies)}
            for offset in sorted(distinct.values(), key=loads[:, 0].item):
                self._spend(1)
                if hopeless and any(map(ruled_out, distinct)):
                    return
                load, company = loads[offset] + shares[item], companies[offset] | 1 << item
                still_open = open_cells & (load <= 1 + SLACK) & (values > self._record.to_beat)
                if still_open.any() and not ruled_out(company):
                    offsets[item], fuller, joined = offset, loads.copy(), companies.copy()
                    fuller[offset], joined[offset] = load, company
                    place(depth + 1, fuller, joined, still_open)

        place(0, np.zeros((1, len(values))), [0], np.ones(len(values), dtype=bool))

    def _offer(self, arrangement: Arrangement, span: tuple[float, float]) -> list[int]:
        """Offer it, and give a set of items that no better timetable has in one period."""
        self._spend(_WORK_OF_AN_OFFER)
        record, multiples, periods = self._record, arrangement.multiples, arrangement.periods()
        period = record.offer(arrangement, span).period
        busy = periods @ record.members.busy_time(period * multiples[:, None].astype(float))
        fullest = periods[busy.argmax()]
        for company in (0 * fullest, fullest):
            if record.settle(multiples, company[None], span).value <= record.to_beat:
                return [sum(1 << item for item in np.flatnonzero(company).tolist())]
        return []

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _MOST_WORK or self._record.out_of_time:
            raise _TooHardError

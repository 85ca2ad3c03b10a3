"""Good arrangements, by moving one item at a time to the level and offset that suit it best.

A period may overflow, for a fine. The fine rises while it does and falls once all fit, so the
search keeps crossing the edge of what is feasible. Many cells are searched side by side.
"""

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.planning.line.cells import Cells
from lotwise.planning.line.members import LEVELS, SLACK, Arrangement
from lotwise.planning.line.record import Record

_SWEEPS = 30
_FIRST_FINE = 0.03
_IF_FULL, _IF_OTHERS_FULL, _IF_ALL_FIT = 2.0, 0.95, 0.5
# A small fine on crowding keeps room for the items that are placed later.
_EVENNESS = 0.01
_MOST_OFFERS = 12


def shuffle(record: Record, cells: Cells, within: tuple[float, float]) -> None:
    """Offer the best of what is found to the record."""
    shuffler = _Shuffler(cells, record.members.scale)
    best = np.full(len(cells.low), -np.inf)
    levels, offsets = shuffler.levels.copy(), shuffler.offsets.copy()
    for _ in range(_SWEEPS):
        values = shuffler.sweep()
        better = values > best
        best[better] = values[better]
        levels[:, better], offsets[:, better] = (
            shuffler.levels[:, better],
            shuffler.offsets[:, better],
        )
        record.evaluations += len(best)
        if record.out_of_time or (best >= cells.bound).all():
            break

    offered: set[bytes] = set()
    for cell in np.argsort(-best, kind="stable"):
        if best[cell] <= record.to_beat or len(offered) == _MOST_OFFERS:
            return
        arrangement = Arrangement(levels[:, cell], offsets[:, cell]).normalised()
        if (key := np.array(arrangement).tobytes()) not in offered:
            offered.add(key)
            record.offer(arrangement, within)


class _Shuffler:
    """Arrays of periods have a row for each, and a column for each cell."""

    def __init__(self, cells: Cells, scale: float) -> None:
        self._cells, self._scale = cells, scale
        self._columns = np.arange(len(cells.low))
        self.levels: Ints = cells.net_value.argmax(axis=1)
        self.offsets: Ints = np.zeros_like(self.levels)
        self._highest = np.minimum(self.levels.max(axis=1) + 1, LEVELS - 1)
        self._periods = np.arange(1 << self._highest.max())[:, None]
        self._loads = np.zeros((len(self._periods), len(cells.low)))
        self._fines = np.maximum(cells.price, _FIRST_FINE * scale) + self._loads
        shares = np.take_along_axis(cells.share, self.levels[:, None], 1)
        self._order = np.argsort(-shares.mean(axis=(1, 2)), kind="stable").tolist()
        for item in self._order:
            self._place(item)

    def sweep(self) -> Floats:
        """Move every item once. Gives each cell's value, or −∞ if a period overflows."""
        for item in self._order:
            self._loads -= self._load_of(item)
            self._place(item)
        full = self._loads > 1 + SLACK
        fits = ~full.any(axis=0)
        self._fines *= np.where(fits, _IF_ALL_FIT, np.where(full, _IF_FULL, _IF_OTHERS_FULL))
        values = np.take_along_axis(self._cells.value, self.levels[:, None], 1).sum(axis=(0, 1))
        return np.where(fits, values, -np.inf)

    def _place(self, item: int) -> None:
        cells, count = self._cells, len(self._periods)
        room = np.maximum(1 - self._loads, 0.0)
        crowding = _EVENNESS * self._scale * self._loads
        best = np.full(len(self._columns), -np.inf)
        for level in range(self._highest[item] + 1):
            share = cells.share[item, level]
            fines = self._fines * np.maximum(share - room, 0.0) + crowding * share
            by_offset = fines.reshape(-1, 1 << level, len(share)).sum(axis=0)
            offsets = by_offset.argmin(axis=0)
            net = cells.value[item, level] - by_offset[offsets, self._columns] / count
            better = net > best
            best[better], self.levels[item, better] = net[better], level
            self.offsets[item, better] = offsets[better]
        self._loads += self._load_of(item)

    def _load_of(self, item: int) -> Floats:
        levels = self.levels[item]
        runs = self._periods & ((1 << levels) - 1) == self.offsets[item]
        load: Floats = runs * self._cells.share[item, levels, self._columns]
        return load

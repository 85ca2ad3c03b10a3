"""Forwards from the opening stock: real schedules, of which the most promising are carried on."""

from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints, best_of_each_row, joined, take
from lotwise.planning.schedule.claims import Outlook
from lotwise.planning.schedule.forecast import SLACK, Forecast, Run
from lotwise.planning.schedule.room import Room
from lotwise.planning.solving import Report

_WORK = 30_000


class _Paths(NamedTuple):
    """Schedules up to a boundary at which the line is free."""

    stock: Floats
    gain: Floats
    runs: Ints
    came_from: Ints
    """The boundary before, and the path's place among those kept there."""
    parent: Ints
    lot: Floats
    """Of the run at the boundary before; 0 if there was none."""


class Found(NamedTuple):
    runs: list[Run]
    gain: float
    """−∞ if no schedule was found."""
    complete: bool
    """Whether every schedule worth trying was tried."""


class Beam:
    def __init__(
        self,
        forecast: Forecast,
        room: Room,
        outlook: Outlook,
        numbers: Ints,
        periods: int,
        experience: Floats,
    ) -> None:
        """`experience` is what each number of runs so far is worth at each boundary."""
        self._forecast, self._room, self._outlook = forecast, room, outlook
        self._numbers, self._periods, self._experience = numbers, periods, experience
        self._width = int(np.clip(_WORK / forecast.count, 24, 1500))
        self._most_aims = int(np.clip(_WORK / forecast.count, 32, 400))
        self._complete = True

    def search(self, report: Report) -> Found:
        forecast, none = self._forecast, np.zeros(1, dtype=np.intp)
        opening = _Paths(
            np.array([forecast.opening_stock]), np.zeros(1), none, none - 1, none, np.zeros(1)
        )
        waiting: list[list[_Paths]] = [[] for _ in range(self._periods + 1)]
        waiting[0].append(opening)
        kept: dict[int, _Paths] = {}
        for start in range(self._periods):
            if waiting[start]:
                kept[start] = paths = self._best(start, joined(waiting[start]))
                waiting[start].clear()
                if not len(paths.lot):
                    continue
                ends, onward = self._steps(start, paths)
                ends = np.minimum(ends, self._periods)
                for end in np.unique(ends).tolist():
                    waiting[end].append(take(onward, ends == end))
                    if (
                        sum(len(each.lot) for each in waiting[end]) > 100 * self._width
                        and end < self._periods
                    ):
                        waiting[end] = [self._best(end, joined(waiting[end]))]
            report(start / self._periods)

        if not waiting[-1]:
            return Found([], -np.inf, self._complete)
        paths, runs = joined(waiting[-1]), []
        place = int(paths.gain.argmax())
        gain = paths.gain.item(place)
        while (start := paths.came_from.item(place)) >= 0:
            runs += [Run(start, paths.lot.item(place))] if paths.lot[place] else []
            paths, place = kept[start], paths.parent.item(place)
        return Found(runs[::-1], gain, self._complete)

    def _steps(self, start: int, paths: _Paths) -> tuple[Ints, _Paths]:
        """Each path goes on without a run, and with a run to each level worth aiming at."""
        forecast, room = self._forecast, self._room
        needs = forecast.needs(np.array([start]), self._periods)[0]
        parent, lot = self._lots(start, paths, needs)
        small_enough = (lot <= room.max_lot[start] * (1 + SLACK)) & (lot < np.inf)
        parent, lot = parent[small_enough], np.minimum(lot[small_enough], room.max_lot[start])
        allowed = room.allows(start, paths.stock[parent], lot, self._periods)
        parent, lot = parent[allowed], lot[allowed]
        gains = forecast.gain(start, paths.stock[parent], lot, paths.runs[parent] + 1)

        idle = np.zeros(len(paths.lot))
        ends = np.append(room.free_at(start, lot), np.full(len(idle), start + 1))
        parent = np.append(parent, np.arange(len(idle)))
        lot, gains = np.append(lot, idle), np.append(gains, idle)
        needed = needs[ends - start - 1]
        spare = paths.stock[parent] + forecast.worth_of(lot) - needed
        stock = np.where(spare > SLACK / 100 * needed, spare, 0.0)
        stock /= forecast.growth(forecast.times[ends] - forecast.times[start])
        runs = paths.runs[parent] + (lot > 0) * forecast.learns
        onward = _Paths(
            stock, paths.gain[parent] + gains, runs, np.full_like(parent, start), parent, lot
        )
        lasts = spare >= -2 * SLACK * needed
        return ends[lasts], take(onward, lasts)

    def _lots(self, start: int, paths: _Paths, needs: Floats) -> tuple[Ints, Floats]:
        """The lots worth trying, each with its path: all multiples if they are few."""
        forecast, room = self._forecast, self._room
        smallest = room.smallest_lot
        # A run that is not needed still teaches.
        spare_lot = smallest * forecast.learns

        def reaching(level: Floats, stock: Floats) -> Floats:
            lot = np.maximum(room.rounded_up(forecast.lot_for(level - stock)), smallest)
            return np.where(level > stock * (1 + SLACK), lot, spare_lot)

        if room.multiple:
            enough = reaching(np.minimum(needs[-1], room.max_level[start]), paths.stock)
            largest = min(enough.max(initial=0.0), room.max_lot[start])
            if largest - smallest <= self._most_aims * room.multiple:
                lots = np.arange(round(smallest / room.multiple), largest / room.multiple + 0.5)
                parent, which = np.nonzero(lots <= enough[:, None] / room.multiple + 0.5)
                return parent, lots[which] * room.multiple
            # A multiple made earlier has spoilt more, and may fit where the least lot does not.
            self._complete &= not forecast.item.process.spoils
        self._complete &= self._outlook.complete
        lots = reaching(self._aims(start, paths, needs), paths.stock[:, None])
        parent, aim = np.nonzero(np.diff(lots, prepend=0.0))
        return parent, lots[parent, aim]

    def _aims(self, start: int, paths: _Paths, needs: Floats) -> Floats:
        """Every level if there are few. Else the best for each path, and some plain ones."""
        forecast, room, outlook = self._forecast, self._room, self._outlook
        aims = outlook.levels[start]
        if len(aims) <= self._most_aims:
            return aims
        self._complete = False
        half = self._most_aims // 2
        smallest = np.searchsorted(
            needs, paths.stock.min() + forecast.worth_of(np.array(room.min_lot))
        )
        plain = needs[max(smallest - 1, 0) :][:half]
        spread = aims[np.linspace(0, len(aims) - 1, half).astype(np.intp)]
        _, best = outlook.hope(start, paths.stock, forecast.unit_cost(start, self._numbers[start]))
        return np.unique(np.concatenate([outlook.claims[start].level[best], plain, spread]))

    def _best(self, boundary: int, paths: _Paths) -> _Paths:
        """Half by their promise, and half from all along the range of stock, in case those fail."""
        unit_cost = self._forecast.unit_cost(boundary, self._numbers[boundary])
        promise = paths.gain + self._outlook.hope(boundary, paths.stock, unit_cost)[0]
        promise += self._experience[boundary, paths.runs]
        order = np.flatnonzero(promise > -np.inf)
        if not len(order):
            return take(paths, order)
        order = order[np.lexsort((paths.stock[order], paths.runs[order]))]
        stock, runs = paths.stock[order], paths.runs[order]
        differs = np.abs(np.diff(stock, prepend=-1.0)) > SLACK / 100 * stock
        order = order[
            best_of_each_row(np.cumsum(differs | (np.diff(runs, prepend=-1) != 0)), promise[order])
        ]
        if len(order) > self._width:
            self._complete = False
            half, stock = self._width // 2, paths.stock[order]
            bands = np.argsort(np.argsort(stock, kind="stable")) * half // len(stock)
            varied = np.append(
                best_of_each_row(bands, promise[order]), [stock.argmin(), stock.argmax()]
            )
            order = order[np.union1d(np.argpartition(-promise[order], half)[:half], varied)]
        return take(paths, order)

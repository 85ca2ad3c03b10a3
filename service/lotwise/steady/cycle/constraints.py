"""The plant's limits, and which of them a cycle meets or breaks."""

from typing import NamedTuple

import numpy as np

from lotwise.arrays import Bools, Floats
from lotwise.schemas.item import LIMITS
from lotwise.steady.fuzzy.alpha_cut import AlphaCut
from lotwise.steady.inputs.batch import BY_UNIT, Batch
from lotwise.steady.model.cycle import (
    FOREVER,
    Cycle,
    cycle_of,
    stock_time_for_drain,
    stock_time_for_peak,
)
from lotwise.steady.model.parameters import Columns, Process, or_zero, process_of
from lotwise.steady.solvers.box import maximise_in_cube

_EXACTLY = 1e-9
_SHAPE_FIELDS = ("demand_rate", "production_rate", "deterioration_rate")


class Limits(NamedTuple):
    """NaN means no limit. The first nine are in the order of `LIMITS`."""

    shelf_life: Floats
    """As the longest `stock_time` that it allows."""
    min_lot: Floats
    max_lot: Floats
    lot_multiple: Floats
    max_stock: Floats
    """As the longest `stock_time` that it allows."""
    setup_time: Floats
    min_cycle: Floats
    max_cycle: Floats
    cycle_step: Floats
    busiest: Process
    """The process that leaves least time for a set-up: the item's own, unless it is fuzzy."""

    @property
    def longest_stock_time(self) -> Floats:
        return np.fmin(np.fmin(self.shelf_life, self.max_stock), np.inf)

    def given(self) -> Bools:
        """A row for each limit and a column for each item."""
        return ~np.isnan(self._stacked())

    def without(self, dropped: Bools) -> "Limits":
        """`dropped` is laid out like `given`."""
        return Limits._make([*np.where(dropped, np.nan, self._stacked()), self.busiest])

    def _stacked(self) -> Floats:
        return np.array(self[: len(LIMITS)])


def limits_of(batch: Batch) -> Limits:
    """Lot limits apply at the item's own values, the others throughout a fuzzy cut."""
    own = batch.columns
    shapes = batch.triangles and [name for name in batch.triangles.fields if name in _SHAPE_FIELDS]
    if not shapes:
        shelf_life, max_stock, busiest = _keeps_for(own), _fits_for(own), own
    else:
        lowest, highest = AlphaCut(batch).ends()
        busiest = {**highest, "production_rate": lowest["production_rate"]}
        idlest = {**lowest, "production_rate": highest["production_rate"]}
        shelf_life, max_stock = _keeps_for(idlest), _always_fits_for(lowest, highest)
    values = own | {"shelf_life": shelf_life, "max_stock": max_stock}
    return Limits._make([*(values[name] for name in LIMITS), process_of(busiest)])


def _keeps_for(columns: Columns) -> Floats:
    life = columns["shelf_life"] - or_zero(columns["min_remaining_life"])
    by_unit = columns[BY_UNIT] == 1
    if not by_unit.any():
        return life
    return np.where(by_unit, stock_time_for_drain(process_of(columns), life), life)


def _fits_for(columns: Columns) -> Floats:
    if np.isnan(columns["max_stock"]).all():
        return columns["max_stock"]
    return stock_time_for_peak(process_of(columns), columns["max_stock"])


def _always_fits_for(lowest: Columns, highest: Columns) -> Floats:
    """Peak stock rises with P, but it can rise or fall with D and with θ."""

    def urgency(points: Floats) -> Floats:
        columns = {name: highest[name][:, None] for name in ("production_rate", "max_stock")}
        for axis, name in enumerate(("demand_rate", "deterioration_rate")):
            low, high = lowest[name][:, None], highest[name][:, None]
            columns[name] = low + points[..., axis] * (high - low)
        return or_zero(1 / stock_time_for_peak(process_of(columns), columns["max_stock"]))

    _, most_urgent = maximise_in_cube(urgency, len(lowest["max_stock"]), 2)
    with np.errstate(divide="ignore"):
        return np.where(np.isnan(lowest["max_stock"]), np.nan, 1 / most_urgent)


def met_and_broken(limits: Limits, cycle: Cycle) -> tuple[Bools, Bools]:
    """Which limits the cycle meets exactly, and which it breaks, laid out like `Limits.given`."""
    given = limits.given()
    if not given.any():
        return given, given
    lot, length = cycle.lot, cycle.length
    idle_time = cycle_of(limits.busiest, cycle.stock_time, cycle.short_time).idle_time
    with np.errstate(divide="ignore", invalid="ignore"):
        strain = np.array(
            Limits(
                shelf_life=cycle.stock_time / limits.shelf_life,
                min_lot=limits.min_lot / lot,
                max_lot=lot / limits.max_lot,
                lot_multiple=_off_the_grid(lot / limits.lot_multiple),
                max_stock=cycle.stock_time / limits.max_stock,
                setup_time=np.where(length < FOREVER, limits.setup_time / idle_time, 0.0),
                min_cycle=limits.min_cycle / length,
                max_cycle=length / limits.max_cycle,
                cycle_step=_off_the_grid(length / limits.cycle_step),
                busiest=limits.busiest,
            )[: len(LIMITS)]
        )
    return np.abs(strain - 1) <= _EXACTLY, strain > 1 + _EXACTLY


def _off_the_grid(steps: Floats) -> Floats:
    return np.where(np.abs(steps - np.rint(steps)) > _EXACTLY * steps, np.inf, 0.0)


def names_of(flags: Bools) -> list[list[str]]:
    """For each item, the names of the limits flagged in an array like `Limits.given`."""
    codes = (1 << np.arange(len(LIMITS))) @ flags
    names = {
        code: [name for bit, name in enumerate(LIMITS) if code >> bit & 1]
        for code in set(codes.tolist())
    }
    return [names[code] for code in codes.tolist()]

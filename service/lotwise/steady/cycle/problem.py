"""A batch of valid items, with their parameters and constraints."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lotwise.arrays import Bools, Ints, take
from lotwise.steady.cycle.constraints import Limits, limits_of
from lotwise.steady.cycle.feasible_region import FeasibleRegion, region_of
from lotwise.steady.fuzzy.alpha_cut import AlphaCut
from lotwise.steady.inputs.batch import Batch
from lotwise.steady.model.folded import Folded, can_run_forever, fold
from lotwise.steady.model.parameters import Parameters, parameters_of, process_of


@dataclass(frozen=True)
class CycleProblem:
    """Every item has demand, and either all take backorders or none does."""

    batch: Batch
    item: Parameters
    folded: Folded
    limits: Limits
    can_run_forever: Bools
    waits: bool

    @classmethod
    def of(cls, batch: Batch) -> Self:
        item = parameters_of(batch.columns)
        waits = bool(takes_backorders(batch).all())
        return cls(batch, item, fold(item), limits_of(batch), can_run_forever(item), waits)

    @property
    def cut(self) -> AlphaCut | None:
        return AlphaCut(self.batch) if self.batch.triangles else None

    def take(self, rows: Ints) -> Self:
        return type(self)(
            self.batch.take(rows),
            take(self.item, rows),
            take(self.folded, rows),
            take(self.limits, rows),
            self.can_run_forever[rows],
            self.waits,
        )

    def region(
        self, limits: Limits | None = None, *, by_lot: Bools | None = None
    ) -> FeasibleRegion:
        process, limits = self.item.process, limits or self.limits
        return region_of(process, limits, self.can_run_forever, waits=self.waits, by_lot=by_lot)


def takes_backorders(batch: Batch) -> Bools:
    """A line with no spare capacity could never clear a queue."""
    takes = batch.has("backorder_cost")
    return takes & np.asarray(process_of(batch.columns).spare > 0) if takes.any() else takes

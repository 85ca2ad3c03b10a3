"""What the simulator's quantities cost."""

from typing import NamedTuple

from lotwise.arrays import Floats
from lotwise.stock.simulator import Totals


class Costs(NamedTuple):
    setup: float
    holding: float
    """Of a unit for a night, with net interest."""
    waste: float
    lost_sale: float
    """0 where demand waits."""
    backorder: float
    margin: float

    def parts(self, totals: Totals) -> dict[str, Floats]:
        return {
            "setups": self.setup * totals.lots,
            "holding": self.holding * totals.held,
            "waste": self.waste * (totals.expired + totals.spoiled),
            "lost_sales": self.lost_sale * totals.short,
            "backorders": self.backorder * totals.waiting,
        }

    def of(self, totals: Totals) -> Floats:
        first, *others = self.parts(totals).values()
        return sum(others, first)


def share(part: float, whole: float) -> float | None:
    return min(max(float(part / whole), 0.0), 1.0) if whole > 0 else None

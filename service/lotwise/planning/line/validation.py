"""A line's items with their names, and the reasons to refuse them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.errors import Fault, InvalidRequestError
from lotwise.planning.cycle.infeasibility import conflicts
from lotwise.planning.cycle.problem import CycleProblem
from lotwise.planning.inputs.batch import Batch
from lotwise.planning.inputs.row_faults import RowFaults
from lotwise.planning.inputs.validation import faults_of, refuse_fields
from lotwise.planning.line.items import LEVELS, LineItems
from lotwise.planning.results.wording import listed, rounded
from lotwise.schemas.base import shown
from lotwise.schemas.line import LineRequest

_NOT_ON_A_LINE = {
    "lot_multiple": "cannot be kept on a shared line, where all cycles follow one basic period "
    "(cycle_step can)",
    "backorder_cost": "cannot be used on a shared line, which is planned without shortages",
}
_MOST_NAMED = 10
_HEAVIEST = 3


@dataclass(frozen=True)
class LineInput:
    batch: Batch
    ids: list[str]
    request: LineRequest | None = None
    rows: list[int] | None = None
    """In the file, if the items are not a request's."""

    @classmethod
    def of(cls, request: LineRequest) -> Self:
        defaults = Batch.of([request.defaults], request.units)
        ids = [
            item.id or request.defaults.id or f"#{place}"
            for place, item in enumerate(request.items, start=1)
        ]
        return cls(Batch.of(request.items, request.units).with_defaults(defaults), ids, request)

    @property
    def active(self) -> Ints:
        """The items that have demand."""
        return np.flatnonzero(self.batch["demand_rate"] > 0)

    def check(self, unreadable: RowFaults | None = None) -> None:
        """Refuse what can be refused without a search. One bad item refuses the whole line."""
        batch, row_faults = self.batch, RowFaults(unreadable or {})
        refuse_fields(batch, _NOT_ON_A_LINE, row_faults)
        wanted = batch["demand_rate"] > 0
        row_faults.add(
            wanted & ~batch.has("production_rate"),
            ["production_rate"],
            lambda _: "production_rate is required on a line: it sets how long a run takes.",
        )
        row_faults.add(
            np.array([name in self.ids[:place] for place, name in enumerate(self.ids)]),
            ["id"],
            lambda _: (
                "An earlier item has the same id, and the timetable could not tell them apart."
            ),
        )
        if not row_faults:
            self._check_load()
        self._raise(RowFaults(faults_of(batch) | row_faults))
        if not len(self.active):
            raise self._error("No item has any demand, so there is no timetable.")

        problem = CycleProblem.of(batch.take(self.active))
        clashing = np.flatnonzero(~problem.region().has_cycles)
        if len(clashing):
            reasons = conflicts(problem.take(clashing))
            self._raise(RowFaults(zip(self.active[clashing].tolist(), reasons, strict=True)))

    def infeasibility(self, items: LineItems, *, proved: bool) -> InvalidRequestError:
        """Why no timetable was found, although the runs alone would leave time to spare."""
        region = items.region
        cycles = np.geomspace(items.shortest, items.longest, 2000, axis=1)
        busy = items.busy_time(cycles)
        loads = (busy / cycles).min(axis=1)
        if loads.sum() > 1:
            return self._overloaded(loads, "With set-ups, at the cycles that the limits allow,")
        tightest, slowest = int(region.high.argmin()), int(busy[:, 0].argmax())
        names = [shown(self.ids[row]) for row in self.active]
        unit = f"{self.batch.units.base}s"
        facts = [f"Its load would be at least {loads.sum():.1%}, mostly {self._heaviest(loads)}."]
        if region.high[tightest] < np.inf:
            facts.append(
                f"{names[tightest]} must run every {rounded(region.high[tightest])} {unit} or "
                "sooner."
            )
        facts.append(
            f"A set-up and run of {names[slowest]} takes {rounded(busy[slowest, 0])} {unit} or "
            "more."
        )
        verdict = "No timetable fits the line" if proved else "No timetable was found for the line"
        return self._error(
            f"{verdict} with cycles of 1, 2, 4 … {2 ** (LEVELS - 1)} basic periods. "
            f"{' '.join(facts)} Relax a shelf_life, max_cycle, max_lot, max_stock, min_lot, "
            "min_cycle or cycle_step, shorten a setup_time, or move an item to another line."
        )

    def _check_load(self) -> None:
        loads = (self.batch["demand_rate"] / self.batch["production_rate"])[self.active]
        if loads.sum() >= 1 - 1e-14:
            raise self._overloaded(loads, "Before any set-up or spoilage,")

    def _overloaded(self, loads: Floats, counted: str) -> InvalidRequestError:
        return self._error(
            f"The line is overloaded. {counted} its load is {loads.sum():.1%} of its time, and it "
            f"must be below 100%. The heaviest: {self._heaviest(loads)}. Move an item to another "
            "line, or check each production_rate and setup_time and their units."
        )

    def _heaviest(self, loads: Floats) -> str:
        places = np.argsort(-loads, kind="stable")[:_HEAVIEST]
        return listed([f"{shown(self.ids[self.active[at]])} ({loads[at]:.1%})" for at in places])

    def _error(self, message: str) -> InvalidRequestError:
        return InvalidRequestError.at("/items" if self.request else "/file", message)

    def _raise(self, row_faults: RowFaults) -> None:
        if not row_faults:
            return
        messages, faults = [], []
        for place, (fields, message) in sorted(row_faults.items())[:_MOST_NAMED]:
            where = f"Row {self.rows[place]}, item" if self.rows else "Item"
            messages.append(f"{where} {shown(self.ids[place])}: {message}")
            pointers = {self._pointer(place, field): None for field in fields or ["id"]}
            faults += [Fault(pointer, messages[-1]) for pointer in pointers]
        if len(row_faults) > _MOST_NAMED:
            messages.append(f"{len(row_faults) - _MOST_NAMED} more items have faults.")
        raise InvalidRequestError(" ".join(messages), tuple(faults))

    def _pointer(self, place: int, field: str) -> str:
        if self.request is None:
            return "/file"
        own, default = (
            getattr(each, field) for each in (self.request.items[place], self.request.defaults)
        )
        return (
            f"/defaults/{field}"
            if own is None and default is not None
            else f"/items/{place}/{field}"
        )

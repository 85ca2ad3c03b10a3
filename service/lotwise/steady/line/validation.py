"""A line's items with their names, and the reasons to refuse them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.errors import Fault, InvalidRequestError, invalid
from lotwise.messages import Message, listed, phrase, say
from lotwise.schemas.item import LINE_FIELDS
from lotwise.schemas.line import LineRequest
from lotwise.steady.cycle.infeasibility import conflicts
from lotwise.steady.cycle.problem import CycleProblem
from lotwise.steady.inputs.batch import Batch
from lotwise.steady.inputs.row_faults import RowFault, RowFaults
from lotwise.steady.inputs.validation import faults_of, unused_fields
from lotwise.steady.line.items import LEVELS, LineItems
from lotwise.steady.referrals import PRODUCTION_PLAN, SEE_PRODUCTION_PLANS

_WHY_UNUSED = {
    "lot_multiple": phrase(
        "cannot be kept on a shared line, where all cycles follow one basic period "
        "({cycle_step} can). A {plan} keeps it",
        plan=PRODUCTION_PLAN,
    ),
    "backorder_cost": "cannot be used on a shared line, which is planned without shortages",
}
_NO_RATE = say("required", "{production_rate} is required on a line: it sets how long a run takes.")
_SAME_ID = say(
    "repeated_id", "An earlier item has the same id, and the timetable could not tell them apart."
)
_MOST_NAMED = 10
_HEAVIEST = 3


def _referred(conflict: RowFault) -> RowFault:
    """Lot limits that contradict each other are refused everywhere."""
    if {"shelf_life", "deterioration_rate"}.isdisjoint(conflict.fields):
        return conflict
    why = conflict.message
    message = say(why.code, "{why} {referral}", why=why, referral=SEE_PRODUCTION_PLANS)
    return conflict._replace(message=message)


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
        batch = self.batch
        row_faults = RowFaults(unused_fields(batch, LINE_FIELDS, _WHY_UNUSED) | (unreadable or {}))
        lacks_rate = (batch["demand_rate"] > 0) & ~batch.has("production_rate")
        row_faults.add(lacks_rate, ["production_rate"], _NO_RATE)
        repeats = [name in self.ids[:place] for place, name in enumerate(self.ids)]
        row_faults.add(np.array(repeats), ["id"], _SAME_ID)
        if not row_faults:
            self._check_load()
        self._raise(RowFaults(faults_of(batch) | row_faults))
        if not len(self.active):
            words = "No item has any demand, so there is no timetable."
            raise invalid(self._whole, "no_demand", words)

        problem = CycleProblem.of(batch.take(self.active))
        clashing = np.flatnonzero(~problem.region().has_cycles)
        if len(clashing):
            reasons = map(_referred, conflicts(problem.take(clashing)))
            self._raise(RowFaults(zip(self.active[clashing].tolist(), reasons, strict=True)))

    def infeasibility(self, items: LineItems, *, proved: bool) -> InvalidRequestError:
        """Why no timetable was found, although the runs alone would leave time to spare."""
        cycles = np.geomspace(items.shortest, items.longest, 2000, axis=1)
        busy, longest = items.busy_time(cycles), items.region.high
        loads = (busy / cycles).min(axis=1)
        if loads.sum() > 1:
            return self._overloaded(loads, "With set-ups, at the cycles that the limits allow,")
        verdict = "No timetable fits the line" if proved else "No timetable was found for the line"
        urgency = "{tightest:shown} must run every {cycle:rounded} {unit}s or sooner. "
        return invalid(
            self._whole,
            "infeasible" if proved else "no_solution_found",
            verdict + " with cycles of 1, 2, 4 … {most} basic periods. Its load would be at least "
            "{load:.1%}, mostly {heaviest}. "
            + urgency
            * bool(longest.min() < np.inf)
            + "A set-up and run of {slowest:shown} takes {busy:rounded} {unit}s or more. Relax a "
            "{shelf_life}, {max_cycle}, {max_lot}, {max_stock}, {min_lot}, {min_cycle} or "
            "{cycle_step}, shorten a {setup_time}, or move an item to another line. {referral}",
            referral=SEE_PRODUCTION_PLANS,
            most=2 ** (LEVELS - 1),
            load=loads.sum(),
            heaviest=self._heaviest(loads),
            tightest=self.ids[self.active[longest.argmin()]],
            cycle=longest.min(),
            slowest=self.ids[self.active[busy[:, 0].argmax()]],
            busy=busy[:, 0].max(),
            unit=self.batch.units.base,
        )

    def _check_load(self) -> None:
        loads = (self.batch["demand_rate"] / self.batch["production_rate"])[self.active]
        if loads.sum() >= 1 - 1e-14:
            raise self._overloaded(loads, "Before any set-up or spoilage,")

    def _overloaded(self, loads: Floats, counted: str) -> InvalidRequestError:
        words = (
            "The line is overloaded. " + counted + " its load is {load:.1%} of its time, and it "
            "must be below 100%. The heaviest: {heaviest}. Move an item to another line, or check "
            "each {production_rate} and {setup_time} and their units. {referral}"
        )
        said = {"heaviest": self._heaviest(loads), "referral": SEE_PRODUCTION_PLANS}
        return invalid(self._whole, "overloaded", words, load=loads.sum(), **said)

    def _heaviest(self, loads: Floats) -> Message:
        return listed(
            phrase("{item:shown} ({share:.1%})", item=self.ids[self.active[at]], share=loads[at])
            for at in np.argsort(-loads, kind="stable")[:_HEAVIEST]
        )

    @property
    def _whole(self) -> str:
        return "/items" if self.request else "/file"

    def _raise(self, row_faults: RowFaults) -> None:
        faults = []
        words = "Row {row}, item {item:shown}: {why}" if self.rows else "Item {item:shown}: {why}"
        for place, (fields, why) in sorted(row_faults.items())[:_MOST_NAMED]:
            row = self.rows and self.rows[place]
            message = say(why.code, words, row=row, item=self.ids[place], why=why)
            pointers = {self._pointer(place, name): None for name in fields or ["id"]}
            faults += [Fault(pointer, message) for pointer in pointers]
        if (more := len(row_faults) - _MOST_NAMED) > 0:
            message = say("more_faults", "{count} more items have faults.", count=more)
            faults.append(Fault(self._whole, message))
        if faults:
            details = dict.fromkeys(each.detail for each in faults)
            raise InvalidRequestError(" ".join(details), tuple(faults))

    def _pointer(self, place: int, name: str) -> str:
        if self.request is None:
            return "/file"
        own, default = (
            getattr(self.request.items[place], name),
            getattr(self.request.defaults, name),
        )
        is_default = own is None and default is not None
        return f"/defaults/{name}" if is_default else f"/items/{place}/{name}"

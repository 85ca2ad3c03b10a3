"""A week's plan: the search, and the fields of its answer."""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from lotwise.arrays import Floats
from lotwise.planner.answer.changes import changes_of
from lotwise.planner.answer.days import item_figures, loads_of, risks_of
from lotwise.planner.answer.exceptions import exceptions_of
from lotwise.planner.answer.lots import lots_of
from lotwise.planner.answer.materials import batches_of, purchases_of
from lotwise.planner.inputs.week import Week
from lotwise.planner.search.solve import Found, bound_of, solve
from lotwise.progress import Report
from lotwise.schemas.production import PreviousLot, ProductionLot
from lotwise.stock.ledger import Outcome
from lotwise.stock.problem import Problem


class Planned(NamedTuple):
    fields: dict[str, Any]
    """Of the `ProductionPlan`."""
    items: dict[str, dict[str, Any]]
    """Of each `ItemProduction`, by its id."""


def plan_week(
    week: Week, report: Report, offer: Callable[[Callable[[], Planned]], None]
) -> Planned:
    """`offer` is told how to get each better plan on the way."""
    problem, settings = week.problem(), week.settings
    fresh = week.problem(with_previous=False) if settings.previous_plan else problem
    inputs = _digest_of_inputs(week, fresh)
    assert settings.seed is not None

    def planned(found: Found) -> Planned:
        return _planned(week, problem, found, inputs)

    previous = settings.previous_plan
    if previous and previous.digest == _digest(inputs, previous.lots):
        lots = _lots_in(problem, week, previous.lots)
        if lots is not None:
            bound = bound_of(problem, settings.days, settings.time_limit)
            return planned(Found(lots, bound, "unchanged"))

    def watch(done: float, better: Callable[[], Found] | None) -> None:
        if better:
            offer(lambda: planned(better()))
        report(done)

    return planned(solve(problem, settings.days, settings.time_limit, settings.seed, watch))


def _planned(week: Week, problem: Problem, found: Found, inputs: bytes) -> Planned:
    days, previous = week.settings.days, week.settings.previous_plan
    outcome = Outcome(problem.costs_only(days), found.lots[:, :days])
    lots, cost, ends = list(lots_of(week, outcome)), outcome.cost, (week.day(0), week.day(days - 1))
    # They are added up in different orders, so rounding alone could put the bound above.
    bound = min(found.bound, cost)
    fields = {
        "end_date": ends[1],
        "seed": week.settings.seed,
        "cost": cost,
        "costs": outcome.costs,
        "bound": bound,
        "gap": (cost - bound) / abs(cost) if cost else None if bound else 0.0,
        "stopped_by": found.stopped_by,
        "look_ahead_days": problem.days - days,
        "digest": _digest(inputs, lots),
        "lots": lots,
        "batches": list(batches_of(week, outcome)),
        "purchases": purchases_of(week, outcome),
        "exceptions": exceptions_of(week, outcome),
        "changes": changes_of(previous.lots, lots, *ends) if previous else [],
        "risks": list(risks_of(week, outcome)),
        "lines": list(loads_of(week, outcome)),
    }
    items = enumerate(problem.products)
    return Planned(fields, {each.id: item_figures(week, outcome, at) for at, each in items})


def _lots_in(problem: Problem, week: Week, previous: Sequence[PreviousLot]) -> Floats | None:
    """None if one of them has no route, which only its being frozen had given it."""
    rows = {(product.id, route.line): row for row, (product, route) in enumerate(problem.routes)}
    lots = np.zeros(problem.fixed.shape)
    for lot in previous:
        if (row := rows.get((lot.item_id, lot.line_id))) is None:
            return None
        lots[row, lot.date.toordinal() - week.first] = lot.quantity
    return lots


def _digest_of_inputs(week: Week, problem: Problem) -> bytes:
    """Of what the tables mean for the search, in whatever order their rows came."""
    products = {each.id: each for each in problem.products}
    parts = week.first, week.settings.days, products, problem.lines, problem.materials
    return hashlib.sha256(b"".join(_bytes_of((*parts, problem.families)))).digest()


def _digest(inputs: bytes, lots: Sequence[PreviousLot | ProductionLot]) -> str:
    made = sorted((each.date, each.item_id, each.line_id or "", each.quantity) for each in lots)
    return hashlib.sha256(inputs + b"".join(_bytes_of(made))).hexdigest()[:32]


def _bytes_of(value: object) -> Iterator[bytes]:
    if isinstance(value, Mapping):
        value = [(name, value[name]) for name in sorted(value)]
    if isinstance(value, np.ndarray):
        # Rows that are added up in another order differ in their last digits.
        yield np.clip(value, -1e38, 1e38).astype("<f4").tobytes()
    elif isinstance(value, tuple | list):
        yield from (part for each in value for part in _bytes_of(each))
    else:
        yield repr(value).encode()
    yield b";"

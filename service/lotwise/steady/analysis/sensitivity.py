"""Plans at other values of an item's fields, all solved as one batch."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from lotwise.arrays import Floats
from lotwise.progress import Report, ignore_progress
from lotwise.schemas.analysis import FieldEffect, Sensitivity, SweepRow
from lotwise.schemas.item import ALTERNATIVES, MEASURES, SWEPT_FIELDS
from lotwise.schemas.messages import ProblemError
from lotwise.schemas.requests import SensitivityRequest
from lotwise.steady.inputs.batch import Batch
from lotwise.steady.model.parameters import or_zero
from lotwise.steady.plans import check_solver, plan_batch
from lotwise.steady.results.table import PlanTable

NUDGE = 0.1
_RIVAL = {name: other for pair in ALTERNATIVES for name, other in (pair, pair[::-1])}


class _Change(NamedTuple):
    field: str
    value: float


def analyse(request: SensitivityRequest, report: Report = ignore_progress) -> Sensitivity:
    check_solver(request)
    changes = list(_changes(request))
    table = plan_batch(_variants(request, changes), request.solver.seeded(), report)
    if 0 in table.row_faults:
        raise table.row_faults[0].as_error()

    rows = []
    for row, (field, value) in enumerate(changes, start=1):
        why = table.row_faults.get(row)
        plan = None if why else table.plan(row, request.item.id)
        fault = why and ProblemError.of(why.as_error().faults[0])
        error = why and why.message
        rows.append(SweepRow(field=field, value=value, plan=plan, error=error, fault=fault))
    measure = _common_measure(table)
    profits = table[measure]
    return Sensitivity(
        base=table.plan(0, request.item.id),
        rows=rows,
        measure=measure,
        ranking=_ranking(changes, profits[1:] - profits[0]),
    )


def _changes(request: SensitivityRequest) -> Iterator[_Change]:
    for sweep in request.vary:
        yield from (_Change(sweep.field, value) for value in sweep.values)
    if request.vary:
        return
    for field in (name for name in MEASURES if name in SWEPT_FIELDS):
        value = getattr(request.item, field)
        # Today's lot is a yardstick; the plan does not depend on it.
        if value and field != "current_lot":
            for factor in (1 - NUDGE, 1 + NUDGE):
                yield _Change(field, float(f"{value * factor:.15g}"))


def _variants(request: SensitivityRequest, changes: list[_Change]) -> Batch:
    """The item itself, then one copy for each change."""
    item = Batch.of([request.item], request.units, request.fuzzy)
    batch = item.take(np.zeros(1 + len(changes), dtype=np.intp))
    triangles = batch.triangles
    for row, (field, given) in enumerate(changes, start=1):
        if field == "confidence":
            assert triangles
            triangles.confidence[row] = given
            continue
        value = given * request.units.factor(field)
        if triangles and field in triangles.fields:
            # The triangle moves with its peak, as far as the field's own range allows.
            place, peak = triangles.fields.index(field), or_zero(item[field])[0]
            for ends in (triangles.low, triangles.high):
                moved = value + (ends[row, place] - peak)
                ends[row, place] = moved if MEASURES[field].signed else max(moved, value / 1e6)
        batch[field][row] = value
        if field in _RIVAL:
            batch[_RIVAL[field]][row] = np.nan
    return batch


def _common_measure(table: PlanTable) -> Literal["fuzzy.profit", "expected_profit", "profit_rate"]:
    planned = table.row_faults.others(len(table))
    if not np.isnan(table["fuzzy.profit"][planned]).any():
        return "fuzzy.profit"
    if not np.isnan(table["expected_profit"][planned]).any():
        return "expected_profit"
    return "profit_rate"


def _ranking(changes: list[_Change], gains: Floats) -> list[FieldEffect]:
    by_field: dict[str, list[tuple[float, float | None]]] = {}
    for (field, value), gain in zip(changes, gains.tolist(), strict=True):
        by_field.setdefault(field, []).append((value, None if np.isnan(gain) else gain))
    effects = []
    for field, points in by_field.items():
        points.sort(key=lambda point: point[0])
        known = [0.0, *(gain for _, gain in points if gain is not None)]
        effects.append(
            FieldEffect(
                field=field,
                effect=max(known) - min(known),
                low_value=points[0][0],
                low_change=points[0][1],
                high_value=points[-1][0],
                high_change=points[-1][1],
            )
        )
    return sorted(effects, key=lambda each: -each.effect)

"""How each result is shown in a terminal."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from lotwise.cli.presenters import (
    analyses,
    catalog,
    estimates,
    line,
    plan,
    plant,
    production,
    schedule,
)
from lotwise.cli.presenters.text import remarks_on
from lotwise.results import Finished
from lotwise.schemas.analysis import Sensitivity, Simulation
from lotwise.schemas.backtest import Backtests
from lotwise.schemas.base import Result
from lotwise.schemas.catalog import Catalog
from lotwise.schemas.estimate import Estimates
from lotwise.schemas.forecast import Forecasts
from lotwise.schemas.line import Line
from lotwise.schemas.plan import Plan
from lotwise.schemas.policy import Policies
from lotwise.schemas.production import ProductionPlan
from lotwise.schemas.schedule import Schedule


class Presenter(NamedTuple):
    lines: Callable[[Finished[Any]], Iterable[str]]
    remarks: Callable[[Finished[Any]], Iterable[str]] = lambda finished: remarks_on(finished.result)
    """For the standard error stream, whatever the format: warnings, failures, ignored columns."""
    failures: Callable[[Any], int] = lambda _: 0


PRESENTERS: dict[type[Result], Presenter] = {
    Plan: Presenter(plan.lines, remarks=lambda _: ()),
    Catalog: Presenter(catalog.lines, catalog.remarks, lambda result: result.summary.failed),
    Sensitivity: Presenter(analyses.ranking, lambda finished: remarks_on(finished.result.base)),
    Simulation: Presenter(analyses.spread),
    Line: Presenter(line.lines, line.remarks),
    Schedule: Presenter(schedule.lines),
    Estimates: Presenter(estimates.lines, estimates.remarks, estimates.failures),
    Forecasts: Presenter(plant.forecasts, plant.remarks, plant.failures),
    Policies: Presenter(plant.policies, plant.remarks, plant.failures),
    Backtests: Presenter(plant.backtests, plant.remarks, plant.failures),
    ProductionPlan: Presenter(production.lines, plant.remarks, plant.failures),
}

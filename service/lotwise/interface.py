"""The kinds as Python calls, the same for a service and for this process."""

import os
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from datetime import date
from pathlib import Path
from typing import Any, TypeAlias, TypedDict, Unpack

import numpy as np
from pydantic import BaseModel

from lotwise import kinds
from lotwise.errors import invalid
from lotwise.json_values import by_period, plain
from lotwise.kinds import AnyResult, Kind
from lotwise.results import Finished
from lotwise.schemas.analysis import Sensitivity, Simulation
from lotwise.schemas.backtest import BacktestRule, Backtests
from lotwise.schemas.catalog import Catalog
from lotwise.schemas.estimate import Estimates, HistoryTable
from lotwise.schemas.files import DateOrder, DecimalMark, Delimiter
from lotwise.schemas.forecast import Forecasts
from lotwise.schemas.line import Line
from lotwise.schemas.plan import Plan
from lotwise.schemas.plant import SalesPeriod
from lotwise.schemas.policy import Policies, RuleName
from lotwise.schemas.production import PreviousPlan, ProductionPlan
from lotwise.schemas.schedule import Schedule
from lotwise.schemas.tables import TableKeywords

Fields: TypeAlias = BaseModel | Mapping[str, Any]
"""A part of a request: a dict, or a model such as `Item`."""
Day: TypeAlias = date | np.datetime64 | str
FilePath: TypeAlias = str | os.PathLike[str]

_KEY = re.compile(r"[!#-~]([ -~]{0,253}[!-~])?")


class Common(TypedDict, total=False):
    units: Fields | None
    reference: str | None


class ForRuns(Common, total=False):
    webhook_url: str | None


class ForFiles(TypedDict, total=False):
    columns: Iterable[Fields] | None
    decimal_mark: DecimalMark | None
    delimiter: Delimiter | None
    encoding: str | None
    sheet: str | None
    header_row: int | None


class ForItemFiles(ForRuns, ForFiles, total=False):
    keep: Iterable[str] | None


class ForEstimates(Common, total=False):
    from_date: Day | None
    to_date: Day | None


class ForRecordFiles(ForEstimates, ForFiles, total=False):
    statuses: Iterable[Fields] | None
    table: HistoryTable | None
    tables: Iterable[Fields] | None


class _PlantSettings(ForRuns, total=False):
    defaults: Fields | None
    sales_period: SalesPeriod | None
    country: str | None
    consumption_days: int | None
    start_date: Day | None
    plant: str | None
    plant_version: int | None


class ForPlants(_PlantSettings, TableKeywords, total=False): ...


class ForSavedPlants(TableKeywords, total=False):
    items: Iterable[Fields] | None
    units: Fields | None
    defaults: Fields | None
    sales_period: SalesPeriod | None
    country: str | None
    currency: str | None
    table_settings: Iterable[Fields] | None
    working_plan: Fields | None
    erp_record: str | None


class ForPlantTables(ForFiles, total=False):
    forecast_period: SalesPeriod | None
    date_order: DateOrder | None
    statuses: Iterable[Fields] | None
    keep: Iterable[str] | None
    table: str | None
    tables: Iterable[Fields] | None


class ForPlantFiles(_PlantSettings, ForPlantTables, total=False): ...


class _ProductionSettings(TypedDict, total=False):
    days: int | None
    time_limit: float | None
    seed: int | None
    previous_run_id: str | None
    previous_plan: Fields | None
    frozen_days: int | None
    afresh: bool | None
    what_if: Fields | None
    what_if_without: Fields | None


class ForProduction(ForPlants, _ProductionSettings, total=False): ...


class ForProductionFiles(ForPlantFiles, _ProductionSettings, total=False): ...


class _BacktestSettings(TypedDict, total=False):
    from_date: Day | None
    rules: Iterable[BacktestRule] | None
    refit_days: int | None
    replan_days: int | None
    currency: str | None
    days: int | None
    time_limit: float | None
    seed: int | None


class ForBacktests(ForPlants, _BacktestSettings, total=False): ...


class ForBacktestFiles(ForPlantFiles, _BacktestSettings, total=False): ...


def _with_short_previous(body: dict[str, Any]) -> dict[str, Any]:
    """A whole answer is too long for the options beside a file."""
    return body | {"previous_plan": PreviousPlan.abridged(plain(body.get("previous_plan")))}


class Planner(ABC):
    """Keyword arguments are the fields of the request's body.

    A call that is repeated with its `idempotency_key` gives the first run's result. Where no run
    is stored, a call is safe to repeat anyway.
    """

    def plan(
        self,
        item: Fields,
        *,
        solver: Fields | None = None,
        fuzzy: Fields | None = None,
        idempotency_key: str | None = None,
        **body: Unpack[ForRuns],
    ) -> Plan:
        """The cycle with the highest expected profit E[TP]: Das, Roy and Kar (2010), (3.10).

        With only these four fields, its lot is the EOQ, √(2·setup_cost·demand_rate/holding_cost):

        >>> item = {"demand_rate": 200, "unit_cost": 2, "setup_cost": 100, "holding_cost": 0.01}
        >>> lotwise.plan(item).lot_size
        2000.0
        """
        given = {"item": item, "solver": solver, "fuzzy": fuzzy, **body}
        return self.execute(kinds.PLAN, given, idempotency_key=idempotency_key)

    def evaluate(
        self,
        item: Fields,
        cycle_time: float,
        *,
        wait_time: float | None = None,
        fuzzy: Fields | None = None,
        idempotency_key: str | None = None,
        **body: Unpack[Common],
    ) -> Plan:
        """The plan at this cycle T, in which the line runs for t1.

            t1 = ln(1 + (D/P)(exp(θT) − 1)) / θ        Das, Roy and Kar (2010), (3.4)

        >>> item = dict(demand_rate=20, production_rate=25, deterioration_rate=0.1, unit_cost=4)
        >>> round(lotwise.evaluate(item, 7.8419).run_time, 3)
        6.691
        """
        given = {"item": item, "cycle_time": cycle_time, "wait_time": wait_time, "fuzzy": fuzzy}
        return self.execute(kinds.EVALUATION, given | body, idempotency_key=idempotency_key)

    def sensitivity(
        self,
        item: Fields,
        *,
        vary: Iterable[Fields] | None = None,
        solver: Fields | None = None,
        fuzzy: Fields | None = None,
        idempotency_key: str | None = None,
        **body: Unpack[ForRuns],
    ) -> Sensitivity:
        """Plans at other values of one field at a time, as in the paper's Tables 2 to 5.

        The EOQ grows with the root of demand:

        >>> item = {"demand_rate": 200, "unit_cost": 2, "setup_cost": 100, "holding_cost": 0.01}
        >>> swept = lotwise.sensitivity(item, vary=[{"field": "demand_rate", "values": [50, 800]}])
        >>> [row.plan.lot_size for row in swept.rows]
        [1000.0, 4000.0]
        """
        given = {"item": item, "vary": vary, "solver": solver, "fuzzy": fuzzy, **body}
        return self.execute(kinds.SENSITIVITY, given, idempotency_key=idempotency_key)

    def simulate(
        self,
        item: Fields,
        *,
        samples: int | None = None,
        seed: int | None = None,
        cycle_time: float | None = None,
        wait_time: float | None = None,
        idempotency_key: str | None = None,
        **body: Unpack[ForRuns],
    ) -> Simulation:
        """The spread of profit, by Monte Carlo over horizons H: P(H > t) = exp(−t/mean_horizon).

        >>> item = dict(demand_rate=9, unit_cost=2, setup_cost=80, mean_horizon=300)
        >>> spread = lotwise.simulate(item, seed=1)
        >>> abs(spread.mean - spread.expected_profit) < 3 * spread.standard_error
        True
        """
        given = {"item": item, "samples": samples, "seed": seed, **body}
        given |= {"cycle_time": cycle_time, "wait_time": wait_time}
        return self.execute(kinds.SIMULATION, given, idempotency_key=idempotency_key)

    def catalog(
        self,
        items: Iterable[Fields],
        *,
        defaults: Fields | None = None,
        solver: Fields | None = None,
        fuzzy: Fields | None = None,
        idempotency_key: str | None = None,
        **body: Unpack[ForRuns],
    ) -> Catalog:
        """What `plan` gives, or an error, for every item.

        >>> costs = {"unit_cost": 2, "setup_cost": 100, "holding_cost": 0.01}
        >>> good, bad = lotwise.catalog([{"demand_rate": 200}, {}], defaults=costs).rows
        >>> good.plan.lot_size, bad.error
        (2000.0, 'demand_rate is required.')
        """
        given = {"items": items, "defaults": defaults, "solver": solver, "fuzzy": fuzzy, **body}
        return self.execute(kinds.CATALOG, given, idempotency_key=idempotency_key)

    def catalog_file(
        self,
        path: FilePath,
        *,
        defaults: Fields | None = None,
        solver: Fields | None = None,
        fuzzy: Fields | None = None,
        idempotency_key: str | None = None,
        **options: Unpack[ForItemFiles],
    ) -> Catalog:
        """The same for the rows of a CSV file or a workbook.

        >>> lotwise.catalog_file("examples/dairy.csv").summary.planned
        5
        """
        given = {"defaults": defaults, "solver": solver, "fuzzy": fuzzy, **options}
        return self.execute(kinds.CATALOG, given, files=[path], idempotency_key=idempotency_key)

    def line(
        self,
        items: Iterable[Fields],
        *,
        defaults: Fields | None = None,
        solver: Fields | None = None,
        idempotency_key: str | None = None,
        **body: Unpack[ForRuns],
    ) -> Line:
        """A timetable for items that share a line: the economic lot scheduling problem (ELSP).

        Each cycle is a power of two times one basic period. Items that are alike get the EPQ's
        cycle, √(2·setup_cost / (holding_cost·D·(1 − D/P))):

        >>> alike = dict(demand_rate=1, production_rate=5, setup_cost=40, holding_cost=1)
        >>> lotwise.line([{"unit_cost": 2}, {"unit_cost": 3}], defaults=alike).basic_period
        10.0
        """
        given = {"items": items, "defaults": defaults, "solver": solver, **body}
        return self.execute(kinds.LINE, given, idempotency_key=idempotency_key)

    def line_file(
        self,
        path: FilePath,
        *,
        defaults: Fields | None = None,
        solver: Fields | None = None,
        idempotency_key: str | None = None,
        **options: Unpack[ForItemFiles],
    ) -> Line:
        """The same for the rows of a CSV file or a workbook.

        >>> lotwise.line_file("examples/line.csv").repeat_time
        48.0
        """
        given = {"defaults": defaults, "solver": solver, **options}
        return self.execute(kinds.LINE, given, files=[path], idempotency_key=idempotency_key)

    def schedule(
        self,
        item: Fields,
        demand: Iterable[float] | Mapping[int, float],
        *,
        period: float | None = None,
        start_date: Day | None = None,
        opening_stock: float | None = None,
        capacity: Iterable[float] | Mapping[int, float] | None = None,
        horizon: Fields | None = None,
        idempotency_key: str | None = None,
        **body: Unpack[ForRuns],
    ) -> Schedule:
        """Dated lots for the demand of each period: dynamic lot sizing.

        Without limits, Wagner and Whitin's (1958) recursion gives the least cost F from period t:

            F(t) = min over u > t of setup_cost + holding(t, u) + F(u)

        >>> item = {"unit_cost": 0, "setup_cost": 500, "holding_cost": 2}
        >>> [(lot.start, lot.lot_size) for lot in lotwise.schedule(item, [90, 120, 80, 70]).lots]
        [(0.0, 210.0), (2.0, 150.0)]
        """
        given = {"item": item, "demand": by_period("demand", demand), "period": period, **body}
        given |= {"start_date": start_date, "opening_stock": opening_stock, "horizon": horizon}
        given |= {"capacity": by_period("capacity", capacity)}
        return self.execute(kinds.SCHEDULE, given, idempotency_key=idempotency_key)

    def estimate(
        self,
        *,
        sales: Iterable[Fields] | None = None,
        counts: Iterable[Fields] | None = None,
        losses: Iterable[Fields] | None = None,
        runs: Iterable[Fields] | None = None,
        next_run: int | None = None,
        idempotency_key: str | None = None,
        **body: Unpack[ForEstimates],
    ) -> Estimates:
        """Item fields from records. A loss, for one, gives θ = −ln(1 − share) / duration.

        >>> [estimate] = lotwise.estimate(losses=[{"share": 0.5, "duration": 10}]).items
        >>> round(estimate.item.deterioration_rate, 4)
        0.0693
        """
        given = {
            "sales": sales,
            "counts": counts,
            "losses": losses,
            "runs": runs,
            "next_run": next_run,
        }
        return self.execute(kinds.ESTIMATE, given | body, idempotency_key=idempotency_key)

    def estimate_file(
        self,
        path: FilePath,
        *more_paths: FilePath,
        next_run: int | None = None,
        date_order: DateOrder | None = None,
        idempotency_key: str | None = None,
        **options: Unpack[ForRecordFiles],
    ) -> Estimates:
        """The same for the records in CSV files or workbooks.

        >>> lotwise.estimate_file("examples/sales.csv").files[0].table
        'sales'
        """
        given = {"next_run": next_run, "date_order": date_order, **options}
        files = [path, *more_paths]
        return self.execute(kinds.ESTIMATE, given, files=files, idempotency_key=idempotency_key)

    def forecast(
        self,
        items: Iterable[Fields] | None = None,
        *,
        days: int | None = None,
        idempotency_key: str | None = None,
        **body: Unpack[ForPlants],
    ) -> Forecasts:
        """Each item's daily demand, by exponential smoothing of a level and weekday factors.

        >>> week = [20, 20, 20, 20, 30, 50, 0]
        >>> sales = [{"date": f"2027-02-{at + 1:02}", "quantity": week[at % 7]} for at in range(28)]
        >>> [day.mean > 0 for day in lotwise.forecast(sales=sales, days=7).items[0].days]
        [True, True, True, True, True, True, False]
        """
        given = {"items": items, "days": days, **body}
        return self.execute(kinds.FORECAST, given, idempotency_key=idempotency_key)

    def forecast_file(
        self,
        path: FilePath,
        *more_paths: FilePath,
        days: int | None = None,
        idempotency_key: str | None = None,
        **options: Unpack[ForPlantFiles],
    ) -> Forecasts:
        """The same for a workbook with a sheet for each table, or a file for each.

        >>> lotwise.forecast_file("examples/bakery/sales.csv").answered
        5
        """
        given, files = {"days": days, **options}, [path, *more_paths]
        return self.execute(kinds.FORECAST, given, files=files, idempotency_key=idempotency_key)

    def policy(
        self,
        items: Iterable[Fields] | None = None,
        *,
        rule: RuleName | None = None,
        solver: Fields | None = None,
        seed: int | None = None,
        idempotency_key: str | None = None,
        **body: Unpack[ForPlants],
    ) -> Policies:
        """When to make each item and how much, by simulating rules on random demand.

        With a life of one day this is the newsvendor, who stocks the quantile margin / price:

        >>> bread = dict(id="A", demand_rate=20, demand_distribution="poisson", shelf_life=1)
        >>> lotwise.policy([bread | {"unit_cost": 1, "price": 4}], seed=1).items[0].order_up_to
        23.0
        """
        given = {"items": items, "rule": rule, "solver": solver, "seed": seed, **body}
        return self.execute(kinds.POLICY, given, idempotency_key=idempotency_key)

    def policy_file(
        self,
        path: FilePath,
        *more_paths: FilePath,
        rule: RuleName | None = None,
        solver: Fields | None = None,
        seed: int | None = None,
        idempotency_key: str | None = None,
        **options: Unpack[ForPlantFiles],
    ) -> Policies:
        """The same for a workbook with a sheet for each table, or a file for each.

        >>> bakery = "examples/bakery/items.csv", "examples/bakery/sales.csv"
        >>> lotwise.policy_file(*bakery, rule="fixed_lot").items[0].rule
        'fixed_lot'
        """
        given = {"rule": rule, "solver": solver, "seed": seed, **options}
        files = [path, *more_paths]
        return self.execute(kinds.POLICY, given, files=files, idempotency_key=idempotency_key)

    def backtest(
        self,
        items: Iterable[Fields] | None = None,
        *,
        idempotency_key: str | None = None,
        **body: Unpack[ForBacktests],
    ) -> Backtests:
        """What rules would have cost on the plant's own sales, knowing only the days before.

        >>> sales = [{"date": f"2027-02-{day:02}", "quantity": 10} for day in range(1, 29)]
        >>> item = {"id": "A", "unit_cost": 1, "price": 3, "shelf_life": 1}
        >>> lotwise.backtest([item], sales=sales, rules=["textbook"]).summary[0].fill_rate
        1.0
        """
        given = {"items": items, **body}
        return self.execute(kinds.BACKTEST, given, idempotency_key=idempotency_key)

    def backtest_file(
        self,
        path: FilePath,
        *more_paths: FilePath,
        idempotency_key: str | None = None,
        **options: Unpack[ForBacktestFiles],
    ) -> Backtests:
        """The same for a workbook with a sheet for each table, or a file for each.

        >>> bakery = "examples/bakery/items.csv", "examples/bakery/sales.csv"
        >>> lotwise.backtest_file(*bakery, rules=["min_max", "current"]).saving.against
        'current'
        """
        given, files = {**options}, [path, *more_paths]
        return self.execute(kinds.BACKTEST, given, files=files, idempotency_key=idempotency_key)

    def production_plan(
        self,
        items: Iterable[Fields] | None = None,
        *,
        idempotency_key: str | None = None,
        **body: Unpack[ForProduction],
    ) -> ProductionPlan:
        """Dated lots at least cost: capacitated lot sizing with set-up times and expiry.

        One-day bread in trays of 50, for a demand of 90:

        >>> bread = {"id": "Bread", "demand_rate": 90, "unit_cost": 1, "price": 3, "shelf_life": 1}
        >>> plan = lotwise.production_plan([bread | {"lot_multiple": 50}], days=2)
        >>> [lot.quantity for lot in plan.lots], plan.cost
        ([100.0, 100.0], 20.0)
        """
        given = _with_short_previous({"items": items, **body})
        return self.execute(kinds.PRODUCTION_PLAN, given, idempotency_key=idempotency_key)

    def production_plan_file(
        self,
        path: FilePath,
        *more_paths: FilePath,
        idempotency_key: str | None = None,
        **options: Unpack[ForProductionFiles],
    ) -> ProductionPlan:
        """The same for a workbook with a sheet for each table, or a file for each.

        >>> bakery = "examples/bakery/items.csv", "examples/bakery/sales.csv"
        >>> len(lotwise.production_plan_file(*bakery, days=7, time_limit=1).items)
        5
        """
        given, files = _with_short_previous({**options}), [path, *more_paths]
        kind = kinds.PRODUCTION_PLAN
        return self.execute(kind, given, files=files, idempotency_key=idempotency_key)

    def execute(
        self,
        kind: Kind[AnyResult],
        body: Mapping[str, Any],
        *,
        files: Iterable[FilePath] = (),
        idempotency_key: str | None = None,
    ) -> AnyResult:
        """What every call above does. With `files`, the body holds their options."""
        with self.open_result(kind, body, files=files, idempotency_key=idempotency_key) as finished:
            return finished.whole()

    def open_result(
        self,
        kind: Kind[AnyResult],
        body: Mapping[str, Any],
        *,
        files: Iterable[FilePath] = (),
        idempotency_key: str | None = None,
    ) -> AbstractContextManager[Finished[AnyResult]]:
        """The same for rows that may be too many to hold. They can be read until the block ends."""
        paths, most = list(map(Path, files)), kind.file.most_files if kind.file else 0
        if len(paths) > most:
            words = "Too many files: the limit is {most}."
            raise invalid("/file", "too_long", words, most=most)
        key = None if idempotency_key is None else str(idempotency_key)
        if key is not None and not _KEY.fullmatch(key):
            words = "{idempotency_key} must be 1 to 255 ASCII characters, not {key:shown}."
            raise invalid("Idempotency-Key", "bad_text", words, key=key)
        return self._open(kind, plain(body), paths, key)

    @abstractmethod
    def _open(
        self, kind: Kind[AnyResult], body: object, files: list[Path], key: str | None
    ) -> AbstractContextManager[Finished[AnyResult]]: ...

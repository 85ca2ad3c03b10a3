"""Each kind of request, described once. Its routes, its calls and its command derive from this."""

from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from lotwise.schemas import backtest, estimate, files, forecast, line, policy, production
from lotwise.schemas.analysis import Sensitivity, Simulation
from lotwise.schemas.base import Request, Result
from lotwise.schemas.catalog import Catalog, CatalogRequest, FileOptions
from lotwise.schemas.item import LINE_FIELDS, PLAN_FIELDS, SCHEDULE_FIELDS
from lotwise.schemas.plan import Plan
from lotwise.schemas.requests import (
    EvaluationRequest,
    PlanRequest,
    RunBody,
    SensitivityRequest,
    SimulationRequest,
)
from lotwise.schemas.schedule import Schedule, ScheduleRequest
from lotwise.schemas.tables import TABLES

AnyResult = TypeVar("AnyResult", bound=Result, covariant=True)


class FileTwin(NamedTuple):
    """The route that takes files in place of the request's lists."""

    options: type[Request]
    most_bytes: int
    description: str
    most_files: int = 1


@dataclass(frozen=True)
class Kind(Generic[AnyResult]):
    name: str
    """Stored with each run, so it never changes. At most 20 characters."""
    path: str
    request: type[Request]
    result: type[AnyResult]
    command: str
    tag: str
    summary: str
    description: str
    tables: tuple[str, ...] = ()
    """What is exported, the main one first: lists of the result, unless the operation has an
    export of that name.
    """
    item_fields: tuple[str, ...] = ()
    """Those that it uses, if it takes items. A request that gives any other is refused."""
    paged: str | None = None
    """The list of the result that comes a page at a time. If the work is split, it is by these."""
    file: FileTwin | None = None
    most_bytes: int = 1_000_000

    @property
    def queued(self) -> bool:
        """Whether a request becomes a run. Otherwise it is answered at once, and not stored."""
        return issubclass(self.request, RunBody)

    @property
    def noun(self) -> str:
        """The one word for it in an operation id, which middleware shows and so must be short."""
        return self.name.partition("_")[0]

    @property
    def bodies(self) -> list[type[Request]]:
        return [self.request, self.file.options] if self.file else [self.request]

    def body(self, *, with_files: bool) -> type[Request]:
        return self.bodies[-1 if with_files else 0]


PLAN = Kind(
    "plan",
    "/v1/plans",
    PlanRequest,
    Plan,
    command="plan",
    tag="Plans",
    summary="Find the best cycle for an item",
    description="The answer is the lot, the cycle and the profit term by term.",
    tables=("plans",),
    item_fields=PLAN_FIELDS,
)
EVALUATION = Kind(
    "evaluation",
    "/v1/evaluations",
    EvaluationRequest,
    Plan,
    command="evaluate",
    tag="Plans",
    summary="Work out the plan at a given cycle",
    description="Answers at once, and stores no run. A cycle that breaks a limit gets a warning.",
    tables=("plans",),
    item_fields=PLAN_FIELDS,
)
CATALOG = Kind(
    "catalog",
    "/v1/catalogs",
    CatalogRequest,
    Catalog,
    command="plan",
    tag="Catalogues",
    summary="Plan a list of items",
    description="An item that cannot be planned fails alone: its row has an `error` and no `plan`.",
    tables=("plans",),
    item_fields=PLAN_FIELDS,
    paged="rows",
    file=FileTwin(
        FileOptions,
        files.MOST_BYTES,
        "Takes CSV, TSV, pipe lists, XLSX, XLS and ODS, as an ERP or a spreadsheet saved them.",
    ),
    most_bytes=files.MOST_BYTES,
)
SENSITIVITY = Kind(
    "sensitivity",
    "/v1/sensitivities",
    SensitivityRequest,
    Sensitivity,
    command="sensitivity",
    tag="Analyses",
    summary="See what moves the plan",
    description="Plans the item anew at other values of its fields, and ranks them by effect.",
    tables=("ranking", "rows"),
    item_fields=PLAN_FIELDS,
)
SIMULATION = Kind(
    "simulation",
    "/v1/simulations",
    SimulationRequest,
    Simulation,
    command="simulate",
    tag="Analyses",
    summary="Simulate the spread of profit",
    description="Draws random horizons, and adds up the cash until each.",
    tables=("quantiles", "histogram"),
    item_fields=PLAN_FIELDS,
)
LINE = Kind(
    "line",
    "/v1/lines",
    line.LineRequest,
    line.Line,
    command="line",
    tag="Lines",
    summary="Share one line among several items",
    description="Finds a cycle for each item, and a repeating timetable in which none overlap.",
    tables=("timetable", "items"),
    item_fields=LINE_FIELDS,
    file=FileTwin(
        line.LineFileOptions,
        10_000_000,
        "Takes the same files as a catalogue. One bad row refuses the whole line.",
    ),
)
SCHEDULE = Kind(
    "schedule",
    "/v1/schedules",
    ScheduleRequest,
    Schedule,
    command="schedule",
    tag="Schedules",
    summary="Find dated lots for a forecast",
    description="For demand that varies by period, with opening stock, capacity and a horizon.",
    tables=("lots",),
    item_fields=SCHEDULE_FIELDS,
)
ESTIMATE = Kind(
    "estimate",
    "/v1/estimates",
    estimate.EstimateRequest,
    estimate.Estimates,
    command="estimate",
    tag="Estimates",
    summary="Estimate item fields from records",
    description="Demand from sales, spoilage from counts or losses, and learning from past runs.",
    tables=("items",),
    file=FileTwin(
        estimate.HistoryFileOptions,
        50_000_000,
        "Sales may have a row for each order, a column for each item, or a column for each date.",
        most_files=4,
    ),
    most_bytes=10_000_000,
)


def _plant_files(options: type[Request]) -> FileTwin:
    words = "Takes a workbook with a sheet for each table, or a file for each."
    return FileTwin(options, files.MOST_BYTES, words, len(TABLES))


FORECAST = Kind(
    "forecast",
    "/v1/forecasts",
    forecast.ForecastRequest,
    forecast.Forecasts,
    command="forecast",
    tag="Forecasts",
    summary="Forecast daily demand",
    description="A mean and a band for each item and day, by the method that suits its sales.",
    tables=("items", "days"),
    paged="items",
    file=_plant_files(forecast.ForecastFileOptions),
    most_bytes=files.MOST_BYTES,
)
POLICY = Kind(
    "policy",
    "/v1/policies",
    policy.PolicyRequest,
    policy.Policies,
    command="policy",
    tag="Policies",
    summary="Find when to make each item, and how much",
    description="Chooses lot and safety stock together, for least cost or a target fill rate.",
    tables=("items", "curve"),
    paged="items",
    file=_plant_files(policy.PolicyFileOptions),
    most_bytes=files.MOST_BYTES,
)
BACKTEST = Kind(
    "backtest",
    "/v1/backtests",
    backtest.BacktestRequest,
    backtest.Backtests,
    command="backtest",
    tag="Backtests",
    summary="See what the rules would have saved",
    description="Replays rules on the plant's own sales, beside a spreadsheet and what was made.",
    tables=("items", "rules", "days"),
    paged="items",
    file=_plant_files(backtest.BacktestFileOptions),
    most_bytes=files.MOST_BYTES,
)
PRODUCTION_PLAN = Kind(
    "production_plan",
    "/v1/production-plans",
    production.ProductionRequest,
    production.ProductionPlan,
    command="production-plan",
    tag="Production plans",
    summary="Plan what each line makes on each day",
    description="Dated lots within hours, shelf life and materials, with purchases and exceptions.",
    tables=(
        *("lots", "orders", "purchases", "exceptions", "batches", "changes", "risks"),
        *("items", "days", "loads"),
    ),
    paged="items",
    file=_plant_files(production.ProductionFileOptions),
    most_bytes=files.MOST_BYTES,
)

KINDS: dict[str, Kind[Result]] = {
    kind.name: kind
    for kind in (
        PLAN,
        EVALUATION,
        CATALOG,
        SENSITIVITY,
        SIMULATION,
        LINE,
        SCHEDULE,
        ESTIMATE,
        FORECAST,
        POLICY,
        BACKTEST,
        PRODUCTION_PLAN,
    )
}

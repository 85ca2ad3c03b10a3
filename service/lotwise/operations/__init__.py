"""How each kind of `lotwise.kinds` is checked, computed, split and merged, by its name."""

from lotwise.operations import estimate, line
from lotwise.operations.catalog import CatalogSplit, export
from lotwise.operations.examples import EXAMPLES
from lotwise.operations.operation import ChartOf, Operation
from lotwise.operations.plant_runs import (
    backtest_tables,
    backtests,
    forecasts,
    policies,
    production,
    production_checks,
    production_tables,
)
from lotwise.operations.plant_runs.exports import plant_summary
from lotwise.schemas.line import LineRequest
from lotwise.schemas.requests import SolvedBody
from lotwise.steady.analysis.risk import check_simulation, simulate
from lotwise.steady.analysis.sensitivity import analyse
from lotwise.steady.evaluation import evaluate
from lotwise.steady.line.timetable import check_line, plan_line
from lotwise.steady.plans import check_plan, check_solver, plan_item
from lotwise.steady.schedule.lots import check_schedule, plan_schedule

_QUICK_LINE, _QUICK_SAMPLES = 8, 500_000


def _is_no_search(request: SolvedBody) -> bool:
    return request.solver.method == "exact"


def _is_a_short_line(request: object) -> bool:
    if not isinstance(request, LineRequest):
        return False
    return len(request.items) <= _QUICK_LINE and request.solver.method == "exact"


OPERATIONS: dict[str, Operation] = {
    "plan": Operation(
        plan_item,
        check_plan,
        is_quick=_is_no_search,
        exports={"plans": export.one_plan},
        charts={
            "stock": ChartOf("plan:stock", "Stock over three cycles"),
            "profit": ChartOf(
                "plan:profit", "Profit against the cycle, the limits and today's lot"
            ),
            "convergence": ChartOf("plan:convergence", "The solver's best value as it searched"),
        },
        examples=EXAMPLES["plan"],
    ),
    "evaluation": Operation(
        lambda request, _: evaluate(request),
        is_quick=lambda request: request.fuzzy is None,
        exports={"plans": export.one_plan},
        examples=EXAMPLES["evaluation"],
    ),
    "catalog": Operation(
        check=check_solver,
        check_options=check_solver,
        is_quick=_is_no_search,
        split=CatalogSplit(),
        exports={"plans": export.all_plans},
        summarise=export.summary_of,
        examples=EXAMPLES["catalog"],
    ),
    "sensitivity": Operation(
        analyse,
        check_plan,
        is_quick=_is_no_search,
        charts={
            "sweep": ChartOf("analysis:sweep", "Profit against each varied field"),
            "ranking": ChartOf("analysis:ranking", "The fields by their effect on profit"),
        },
        examples=EXAMPLES["sensitivity"],
    ),
    "simulation": Operation(
        simulate,
        check_simulation,
        is_quick=lambda request: request.samples <= _QUICK_SAMPLES,
        charts={"histogram": ChartOf("analysis:histogram", "The spread of profit")},
        examples=EXAMPLES["simulation"],
    ),
    "line": Operation(
        plan_line,
        check_line,
        line.from_files,
        is_quick=_is_a_short_line,
        charts={"timetable": ChartOf("line:timetable", "The timetable, as a Gantt chart")},
        examples=EXAMPLES["line"],
    ),
    "schedule": Operation(
        plan_schedule,
        check_schedule,
        is_quick=lambda _: True,
        charts={"stock": ChartOf("schedule:stock", "Stock, runs and demand over the schedule")},
        examples=EXAMPLES["schedule"],
    ),
    "estimate": Operation(
        estimate.from_request,
        compute_files=estimate.from_files,
        exports={"items": estimate.item_list},
        examples=EXAMPLES["estimate"],
    ),
    "forecast": Operation(
        split=forecasts.ForecastSplit(),
        exports={"items": forecasts.items_table, "days": forecasts.days_table},
        summarise=plant_summary,
        charts={"forecast": ChartOf("plant:forecast", "An item's sales, forecast and band")},
        examples=EXAMPLES["forecast"],
    ),
    "policy": Operation(
        split=policies.PolicySplit(),
        exports={"items": policies.items_table, "curve": policies.curve_table},
        summarise=policies.summary_of,
        charts={"curve": ChartOf("plant:trade_off", "An item's cost and waste by fill rate")},
        examples=EXAMPLES["policy"],
    ),
    "backtest": Operation(
        split=backtests.BacktestSplit(),
        exports={
            "items": backtest_tables.items_table,
            "rules": backtest_tables.rules_table,
            "days": backtest_tables.days_table,
        },
        summarise=backtest_tables.summary_of,
        sheets=backtest_tables.sheets_of,
        charts={"stock": ChartOf("plant:stock", "An item's stock, shortages and waste")},
        examples=EXAMPLES["backtest"],
    ),
    "production_plan": Operation(
        check=production_checks.check_size,
        anytime=production.Production(),
        exports={
            "items": production_tables.items_table,
            "exceptions": production_tables.exceptions_table,
            "days": production_tables.days_table,
            "loads": production_tables.loads_table,
        },
        summarise=production_tables.summary_of,
        sheets=production_tables.sheets_of,
        charts={
            "timetable": ChartOf("production:timetable", "A line's days, as a Gantt chart", "line"),
            "tanks": ChartOf("production:tanks", "The tanks that each bulk holds, by day", None),
            "stock": ChartOf("production:stock", "An item's stock by age, and its demand"),
        },
        examples=EXAMPLES["production_plan"],
    ),
}

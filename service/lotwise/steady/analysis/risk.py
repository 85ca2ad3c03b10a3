"""The spread of profit over random horizons."""

import numpy as np

from lotwise.arrays import Floats
from lotwise.errors import invalid
from lotwise.messages import say
from lotwise.progress import Report, ignore_progress
from lotwise.schemas.analysis import HistogramBin, Quantile, Simulation
from lotwise.schemas.plan import Plan
from lotwise.schemas.requests import EvaluationRequest, PlanRequest, SimulationRequest
from lotwise.steady.evaluation import evaluate
from lotwise.steady.inputs.batch import Batch
from lotwise.steady.inputs.row_faults import RowFault
from lotwise.steady.inputs.validation import faults_of
from lotwise.steady.plans import plan_item
from lotwise.steady.simulation.ledger import profits_until

PROBABILITIES = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)
_BINS = 40


def check_simulation(request: SimulationRequest) -> None:
    item = _given(request)
    if "mean_horizon" not in item:
        raise invalid(
            "/item/mean_horizon",
            "required",
            "A simulation draws random horizons, so it needs the item's {mean_horizon}.",
        )
    interest = item.get("discount_rate", 0.0) - item.get("inflation_rate", 0.0)
    if 2 * interest * item["mean_horizon"] + 1 <= 1e-12:
        message = say(
            "infinite_variance",
            "With this {inflation_rate} the variance of profit is infinite, so no number of "
            "samples would settle. It must be below {discount_rate} + 1/(2·{mean_horizon}).",
        )
        raise RowFault(["inflation_rate", "discount_rate", "mean_horizon"], message).as_error()


def simulate(request: SimulationRequest, report: Report = ignore_progress) -> Simulation:
    check_simulation(request)
    seed, item, plan = request.seeded().seed, _given(request), _plan(request)
    assert seed is not None
    assert plan.expected_profit is not None
    horizons = np.random.default_rng(seed).exponential(item["mean_horizon"], request.samples)
    if plan.policy == "none":
        profits = np.zeros(request.samples)
    else:
        profits = profits_until(horizons, item, plan.cycle_time, plan.wait_time)
    report(0.9)
    profits.sort()
    return Simulation(
        item_id=plan.item_id,
        policy=plan.policy,
        time_unit=plan.time_unit,
        cycle_time=plan.cycle_time,
        wait_time=plan.wait_time,
        samples=request.samples,
        seed=seed,
        mean=float(profits.mean()),
        standard_error=float(profits.std(ddof=1) / np.sqrt(request.samples)),
        expected_profit=plan.expected_profit,
        quantiles=[
            Quantile(probability=share, profit=profits[int(np.ceil(share * len(profits))) - 1])
            for share in PROBABILITIES
        ],
        loss_probability=float((profits < 0).mean()),
        histogram=_histogram(profits),
        warnings=plan.warnings,
    )


def _given(request: SimulationRequest) -> dict[str, float]:
    batch = Batch.of([request.item], request.units)
    faults_of(batch).raise_first()
    return {name: float(column[0]) for name, column in batch.columns.items() if batch.has(name)[0]}


def _plan(request: SimulationRequest) -> Plan:
    if request.cycle_time is None:
        return plan_item(PlanRequest(item=request.item, units=request.units))
    return evaluate(
        EvaluationRequest(
            item=request.item,
            units=request.units,
            cycle_time=request.cycle_time,
            wait_time=request.wait_time,
        )
    )


def _histogram(ascending: Floats) -> list[HistogramBin]:
    lowest, highest = ascending[0], ascending[-1]
    edges = np.linspace(lowest, highest, _BINS + 1 if highest > lowest else 2)
    counts = np.diff(np.searchsorted(ascending, edges[:-1]), append=len(ascending))
    return [
        HistogramBin(low=low, high=high, count=count)
        for low, high, count in zip(edges[:-1], edges[1:], counts.tolist(), strict=True)
    ]

"""Each kind of run: its request, its result and how to get the one from the other."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from lotwise.analysis.risk import check_simulation, simulate
from lotwise.analysis.sensitivity import analyse
from lotwise.planning.line.timetable import check_line, plan_line
from lotwise.planning.plans import check_plan, plan_item
from lotwise.planning.schedule.lots import check_schedule, plan_schedule
from lotwise.progress import Report
from lotwise.schemas.analysis import Sensitivity, Simulation
from lotwise.schemas.line import Line, LineRequest
from lotwise.schemas.plan import Plan, Result
from lotwise.schemas.requests import PlanRequest, RunBody, SensitivityRequest, SimulationRequest
from lotwise.schemas.run import Kind
from lotwise.schemas.schedule import Schedule, ScheduleRequest

AnyBody = TypeVar("AnyBody", bound=RunBody)


@dataclass(frozen=True)
class Operation(Generic[AnyBody]):
    request: type[AnyBody]
    result: type[Result]
    check: Callable[[AnyBody], None]
    """Quick enough to run before a request is accepted."""
    compute: Callable[[AnyBody, Report], Result]

    def answer(self, request: AnyBody, report: Report, run_id: str | None = None) -> Result:
        labels = {"run_id": run_id, "reference": request.reference}
        return self.compute(request, report).model_copy(update=labels)


OPERATIONS: dict[Kind, Operation[Any]] = {
    "plan": Operation(PlanRequest, Plan, check_plan, plan_item),
    "sensitivity": Operation(SensitivityRequest, Sensitivity, check_plan, analyse),
    "simulation": Operation(SimulationRequest, Simulation, check_simulation, simulate),
    "line": Operation(LineRequest, Line, check_line, plan_line),
    "schedule": Operation(ScheduleRequest, Schedule, check_schedule, plan_schedule),
}

"""The charts of finished runs."""

import asyncio
from importlib import import_module
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from lotwise.api import problems
from lotwise.api.waiting import PENDING, Runs, WaitOptions, succeeded
from lotwise.operations import OPERATIONS
from lotwise.runs.service import RunService
from lotwise.schemas.run import PATHS, Kind
from lotwise.store.records import RunRecord

router = APIRouter(tags=["Charts"])

_SVG = "image/svg+xml"
_HEADERS = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}


class ChartOptions(WaitOptions):
    narrow: bool = False
    """Lay the chart out for a phone."""


def _add_chart(kind: Kind, module: str, name: str, summary: str) -> None:
    operation = OPERATIONS[kind]

    def draw(runs: RunService, run: RunRecord, narrow: bool) -> bytes:
        # matplotlib is large and slow to load, and many services never draw a chart.
        from lotwise.charts.canvas import render

        chart = getattr(import_module(f"lotwise.charts.{module}"), name)
        parts = [operation.result.model_validate_json(runs.read(run, "result"))]
        # A line may have come as a file, and its chart needs only the result.
        if kind != "line":
            parts.insert(0, operation.request.model_validate_json(runs.read(run, "request")))
        return render(chart(*parts), narrow=narrow)

    @router.get(
        f"{PATHS[kind]}/{{run_id}}/{name}.svg",
        operation_id=f"get_{kind if kind == 'schedule' else name}_chart",
        summary=summary,
        response_class=Response,
        responses={
            200: {"description": "The chart.", "content": {_SVG: {"schema": {"type": "string"}}}},
            **PENDING,
            **problems.documented(404, 409, 422),
        },
    )
    async def get_chart(
        run_id: str, request: Request, runs: Runs, options: Annotated[ChartOptions, Query()]
    ) -> Response:
        run = await succeeded(request, runs, kind, run_id, options)
        return Response(
            await asyncio.to_thread(draw, runs, run, options.narrow), 200, _HEADERS, _SVG
        )


_add_chart("plan", "plan", "stock", "Stock over three cycles")
_add_chart("plan", "plan", "profit", "Profit against the cycle, with the limits and today's lot")
_add_chart("plan", "plan", "convergence", "The solver's best value as it searched")
_add_chart("sensitivity", "analysis", "sweep", "Profit against each varied field")
_add_chart("sensitivity", "analysis", "ranking", "The fields by their effect on profit")
_add_chart("simulation", "analysis", "histogram", "The spread of profit")
_add_chart("line", "line", "timetable", "The timetable, as a Gantt chart")
_add_chart("schedule", "schedule", "stock", "Stock, runs and demand over the schedule")

"""A production plan as a kind of run."""

from collections.abc import Callable, Iterable

from lotwise.errors import invalid
from lotwise.operations.operation import Anytime, Inputs, Offer
from lotwise.operations.plant_runs.reading import detached
from lotwise.progress import Report
from lotwise.schemas.base import Request
from lotwise.schemas.production import PreviousPlan, ProductionPlan, ProductionSettings
from lotwise.schemas.tables import PlantTables


class Production(Anytime):
    def detach(self, request: PlantTables) -> tuple[Request, Callable[[], Iterable[bytes]]]:
        return detached(request, ProductionSettings)

    def search(
        self, request: ProductionSettings, inputs: Inputs, report: Report, offer: Offer
    ) -> ProductionPlan:
        # Numba and HiGHS are large and slow to load, and only the workers that plan need them.
        from lotwise.operations.plant_runs.production_run import planned

        if inputs.previous_plan:
            previous = PreviousPlan.model_validate_json(inputs.previous_plan.read_bytes())
            request = request.model_copy(update={"previous_plan": previous})
        if request.previous_run_id is not None and request.previous_plan is None:
            words = "{previous_run_id} needs a service. Here, give that answer as {previous_plan}."
            raise invalid("/previous_run_id", "unused_field", words)
        return planned(request, inputs, report, offer)

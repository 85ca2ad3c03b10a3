"""A production plan as a run."""

from collections.abc import Callable, Iterable, Mapping

from lotwise.errors import invalid
from lotwise.messages import abridged, counted, field, listed, say
from lotwise.operations.operation import Anytime, Inputs, Offer
from lotwise.operations.plant_runs.answers import (
    PlantReading,
    PlantSummary,
    item_fields,
    page_fields,
)
from lotwise.operations.plant_runs.reading import detached, read_plant
from lotwise.plant.plant import Plant
from lotwise.progress import Report
from lotwise.schemas.base import Request
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.plant_item import PlantUnits
from lotwise.schemas.production import PreviousPlan, ProductionPlan, ProductionSettings
from lotwise.schemas.tables import TABLES, PlantTables

_USED = TABLES.keys() - {"production"}
_ITEMS_NAMED = 5


class Production(Anytime):
    def detach(self, request: PlantTables) -> tuple[Request, Callable[[], Iterable[bytes]]]:
        return detached(request, ProductionSettings)

    def search(
        self, request: ProductionSettings, inputs: Inputs, report: Report, offer: Offer
    ) -> ProductionPlan:
        # Numba and HiGHS are large and slow to load, and only the workers that plan need them.
        from lotwise.operate.answer import items_fields, plan_fields
        from lotwise.operate.morning import Morning
        from lotwise.planner.plan import Plan, PlanSettings, plan

        if inputs.previous_plan:
            previous = PreviousPlan.model_validate_json(inputs.previous_plan.read_bytes())
            request = request.model_copy(update={"previous_plan": previous})
        if request.previous_run_id is not None and request.previous_plan is None:
            words = "{previous_run_id} needs a service. Here, give that answer as {previous_plan}."
            raise invalid("/previous_run_id", "unused_field", words)
        check_shop_floor(plant := read_plant(request, inputs, _USED), request.units)
        morning, summary = Morning(plant, request), PlantSummary()
        idle = set() if "orders" in plant.given.series else {"consumption_days"}
        reading = PlantReading.of(plant, request, _USED, idle)
        reading.unused_fields += plant.materials.unused_fields
        rows = [item_fields(item, morning.add, reading, summary) for item in plant.items]
        if failed := [
            it.id or f"row {it.row}" for it in plant.items if it.id not in morning.demand
        ]:
            words = "The plan leaves no hours or materials for {count} with an error: {names}."
            named = {"count": counted(len(failed), "item"), "names": abridged(failed, _ITEMS_NAMED)}
            reading.warnings.append(PlanWarning.of(say("items_left_out", words, **named), "/items"))
        page = page_fields(reading, [summary]) | {"matching": len(rows), "seed": request.seed}

        def answer(found: Plan) -> ProductionPlan:
            figures = items_fields(found)
            items = [row if "error" in row else row | figures[row["item_id"]] for row in rows]
            return ProductionPlan(**page | plan_fields(found) | {"items": items})

        def watch(done: float, better: Callable[[], Plan] | None) -> None:
            if better:
                offer(lambda: answer(better()))
            report(done)

        assert request.seed is not None
        settings = PlanSettings(request.days, request.time_limit, request.seed, request.frozen_days)
        return answer(plan(plant, morning.state, morning.demand, settings, watch))


def check_size(request: PlantTables) -> None:
    _check_counts({name: len(getattr(request, name)) for name in TABLES})


def check_shop_floor(plant: Plant, units: PlantUnits) -> None:
    """Refuse a plant that is too large to plan, and warn of likely mistakes in its tables."""
    counts = {name: len(rows) for name, rows in plant.given.rows.items()}
    _check_counts(counts | {"items": len(plant.items)})
    lines = plant.lines.lines.values()
    if free := [each.id for each in lines if each.overtime_hours and each.overtime_cost is None]:
        words = "Overtime on {lines} has no {overtime_cost}, so it is used like any other hours."
        plant.warn(say("free_overtime", words, lines=abridged(free, _ITEMS_NAMED)), "/lines")
    if lines and units.hours_per_day == 24:
        _warn_of_days_for_hours(plant, units.model_copy(update=plant.given.headed_units))
    _warn_of_repeated_rows(plant)


def _check_counts(counts: Mapping[str, int]) -> None:
    for name, spec in TABLES.items():
        if (most := spec.most_planned) and (count := counts.get(name, 0)) > most:
            words = (
                "A production plan takes at most {most:,} {table}, not {count:,}. Plan lines that "
                "share nothing apart."
            )
            raise invalid(f"/{name}", "too_long", words, most=most, table=name, count=count)


def _warn_of_days_for_hours(plant: Plant, units: PlantUnits) -> None:
    for name in ("production_rate", "setup_time"):
        is_given = any(getattr(item.fields, name) for item in plant.items)
        if is_given and not units.counts_working_hours(name):
            words = (
                "{name} is read in {unit}s, with 24 working hours to a day. If it is meant in "
                "hours, set {setting} to hour; if the day is shorter, set {units.hours_per_day}."
            )
            names = {"name": field(name), "setting": field(f"units.{name}")}
            plant.warn(say("unit_assumed", words, unit=units.of(name), **names), f"/units/{name}")


def _warn_of_repeated_rows(plant: Plant) -> None:
    for table, keys in ((it.name, it.seldom_repeated) for it in TABLES.values()):
        first_rows: dict[object, int] = {}
        for row in (each for each in plant.given[table] if keys and not each.fault):
            key = tuple(map(row.fields.get, keys))
            if (first := first_rows.setdefault(key, row.number)) != row.number and key[-1]:
                words = "Rows {first} and {row} of {table} have the same {keys}, and are added up."
                where = {"first": first, "row": row.number, "table": table}
                plant.warn(
                    say("repeated", words, keys=listed(map(field, keys)), **where), f"/{table}"
                )
                break

"""The operations as Python calls, the same for a service and for this process."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
from pydantic import BaseModel

from lotwise.schemas.analysis import Sensitivity, Simulation
from lotwise.schemas.catalog import Catalog
from lotwise.schemas.estimate import Estimates
from lotwise.schemas.item import ItemFields
from lotwise.schemas.line import Line
from lotwise.schemas.plan import Plan, Result
from lotwise.schemas.run import Kind
from lotwise.schemas.schedule import Schedule

ItemLike: TypeAlias = ItemFields | Mapping[str, Any]
Json: TypeAlias = dict[str, Any]
AnyResult = TypeVar("AnyResult", bound=Result)


class Planner(ABC):
    """Keyword arguments are the other fields of the request's body, as dicts and lists."""

    def plan(self, item: ItemLike, **body: Any) -> Plan:
        """The best cycle. Takes `units`, `solver` and `fuzzy`."""
        return self._compute("plan", _plain({"item": item, **body}), Plan)

    def evaluate(self, item: ItemLike, cycle_time: float, **body: Any) -> Plan:
        """The plan at this cycle. Takes `wait_time`, `units` and `fuzzy`."""
        body = _plain({"item": item, "cycle_time": cycle_time, **body})
        return self._at_once("/v1/evaluations", body, Plan)

    def sensitivity(self, item: ItemLike, **body: Any) -> Sensitivity:
        """Plans at other values of the fields. Takes `vary`, and what `plan` takes."""
        return self._compute("sensitivity", _plain({"item": item, **body}), Sensitivity)

    def simulate(self, item: ItemLike, **body: Any) -> Simulation:
        """The spread of profit. Takes `samples`, `seed`, `cycle_time`, `wait_time` and `units`."""
        return self._compute("simulation", _plain({"item": item, **body}), Simulation)

    def catalog(self, items: Iterable[ItemLike], **body: Any) -> Catalog:
        """A plan or an error for every item. Takes `defaults`, and what `plan` takes."""
        return self._catalog(None, _plain({"items": list(items), **body}))

    def catalog_file(self, path: str | os.PathLike[str], **options: Any) -> Catalog:
        """The same for the rows of a CSV file or a workbook. Takes the options for files too."""
        return self._catalog(Path(path), _plain(options))

    def line(self, items: Iterable[ItemLike], **body: Any) -> Line:
        """A timetable for items that share a line. Takes `defaults`, `units` and `solver`."""
        return self._compute("line", _plain({"items": list(items), **body}), Line)

    def line_file(self, path: str | os.PathLike[str], **options: Any) -> Line:
        """The same for the rows of a CSV file or a workbook. Takes the options for files too."""
        return self._compute("line", _plain(options), Line, Path(path))

    def schedule(self, item: ItemLike, demand: Iterable[float], **body: Any) -> Schedule:
        """Dated lots. Takes `period`, `start_date`, `opening_stock`, `capacity` and `horizon`."""
        body = _plain({"item": item, "demand": list(demand), **body})
        return self._compute("schedule", body, Schedule)

    def estimate(self, **body: Any) -> Estimates:
        """Item fields from records. Takes `sales`, `counts`, `losses`, `runs` and `time_unit`."""
        return self._at_once("/v1/estimates", _plain(body), Estimates)

    def estimate_file(self, path: str | os.PathLike[str], **options: Any) -> Estimates:
        """The same for the records in a CSV file or a workbook."""
        return self._at_once("/v1/estimates", _plain(options), Estimates, Path(path))

    @abstractmethod
    def _compute(
        self, kind: Kind, body: Json, result: type[AnyResult], file: Path | None = None
    ) -> AnyResult: ...

    @abstractmethod
    def _at_once(
        self, route: str, body: Json, result: type[AnyResult], file: Path | None = None
    ) -> AnyResult: ...

    @abstractmethod
    def _catalog(self, file: Path | None, body: Json) -> Catalog: ...


def _plain(value: Any) -> Any:
    """Models, arrays, dates and decimals as JSON has them."""
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_none=True)
    if isinstance(value, Mapping):
        return {name: _plain(each) for name, each in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(each) for each in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return str(value) if isinstance(value, Decimal | date) else value

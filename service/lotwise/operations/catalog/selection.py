"""Some of a finished catalogue's rows: sorted, filtered, or one as a request of its own."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from lotwise.arrays import Bools
from lotwise.errors import InvalidRequestError, NotFoundError
from lotwise.operations.catalog.planned import Planned
from lotwise.operations.operation import Selection
from lotwise.results import Finished
from lotwise.schemas.base import Text
from lotwise.schemas.catalog import Catalog, CatalogSettings
from lotwise.schemas.reading import validate
from lotwise.schemas.requests import PlanRequest
from lotwise.steady.inputs.batch import BY_UNIT, COLUMNS

_COLUMNS = {"saving_per_year": "current.saving_per_year"}


class RowSelection(Selection):
    sort: Literal["row", "item_id", "lot_size", "cycle_time", "saving_per_year"] = "row"
    """Rows without that value come last, and ties keep their order."""
    descending: bool = False
    min_saving: Annotated[float, Field(allow_inf_nan=False)] | None = None
    """Only rows that save at least this a year."""
    search: Text | None = None
    """Only rows whose id holds this text, in any letter case."""
    only: Literal["planned", "failed", "warned", "breaking"] | None = None
    """`breaking` are the rows whose `current_lot` breaks a limit."""

    def _passes(self, chunk: Planned) -> Bools:
        passing = np.ones(len(chunk.rows), dtype=bool)
        if self.min_saving is not None:
            passing &= chunk.table[_COLUMNS["saving_per_year"]] >= self.min_saving
        if self.search:
            wanted = self.search.casefold()
            passing &= [wanted in (name or "").casefold() for name in chunk.ids]
        if self.only:
            listed = chunk.flagged().get(self.only, list(chunk.errors))
            passing &= np.isin(np.arange(len(passing)), listed) != (self.only == "planned")
        return passing

    def places(self, finished: Finished[Catalog]) -> Sequence[int]:
        if not self.model_dump(include=set(RowSelection.model_fields), exclude_defaults=True):
            return super().places(finished)
        passing, columns, names = [], [], list[str | None]()
        for chunk in map(Planned.of, finished.chunks(())):
            passing.append(self._passes(chunk))
            if self.sort == "item_id":
                names += [name and name.casefold() for name in chunk.ids]
            elif self.sort == "row":
                columns.append(np.array(chunk.rows, dtype=float))
            else:
                columns.append(chunk.table[_COLUMNS.get(self.sort, self.sort)].copy())
        if names:
            ranks = {name: rank for rank, name in enumerate(sorted(filter(None, set(names))))}
            columns = [np.array([ranks.get(name or "", np.nan) for name in names])]
        places = np.flatnonzero(np.concatenate(passing))
        keys = np.concatenate(columns)[places] * (-1 if self.descending else 1)
        return list(places[np.argsort(keys, kind="stable")].tolist())


def request_of_row(finished: Finished[Catalog], settings: CatalogSettings, row: int) -> PlanRequest:
    """Return the request that would plan one row alone, with each field in its column's unit."""
    chunk = next(
        (each for each in map(Planned.of, finished.chunks(())) if each.rows[-1] >= row), None
    )
    if chunk is None or chunk.items is None or row not in chunk.rows:
        raise NotFoundError(f"The catalogue has no row {row}.")
    place, file = chunk.rows.index(row), finished.result.file
    if place in chunk.errors:
        raise InvalidRequestError(f"Row {row} could not be planned: {chunk.errors[place].message}")
    fuzzy = [each.field for each in settings.fuzzy.ranges] if settings.fuzzy else []
    named = {each.field: each.unit for each in (file.columns if file else ()) if each.unit}
    units = settings.units.model_copy(
        update={str(name): unit for name, unit in named.items() if name not in fuzzy}
    )
    values = {
        name: value
        for name, value in zip(COLUMNS, chunk.items[:, place].tolist(), strict=True)
        if value == value
    }
    basis = {None: None, 0: "lot", 1: "unit"}[values.pop(BY_UNIT, None)]
    item = {name: float(f"{value / units.factor(name):.15g}") for name, value in values.items()}
    body = {"item": item | {"id": chunk.ids[place], BY_UNIT: basis}, "units": units}
    return validate(PlanRequest, body | {"solver": settings.solver, "fuzzy": settings.fuzzy})

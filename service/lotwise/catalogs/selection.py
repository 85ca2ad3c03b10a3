"""Some of a finished catalogue's rows: sorted, filtered, or one as a request of its own."""

from itertools import groupby
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from lotwise.arrays import Bools
from lotwise.catalogs.chunks import Planned
from lotwise.catalogs.results import Finished
from lotwise.errors import InvalidRequestError, NotFoundError
from lotwise.planning.batch import BY_UNIT, COLUMNS
from lotwise.schemas.base import Text
from lotwise.schemas.catalog import Catalog, CatalogRow, CatalogSettings
from lotwise.schemas.reading import validate
from lotwise.schemas.requests import PlanRequest

_SAVING = "current.saving_per_year"


class Selection(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    sort: Literal["row", "item_id", "lot_size", "cycle_time", "saving_per_year"] = "row"
    """Rows without that value come last, and ties keep their order."""
    descending: bool = False
    min_saving: Annotated[float, Field(allow_inf_nan=False)] | None = None
    """Only rows that save at least this a year."""
    search: Text | None = None
    """Only rows whose id holds this text, in any letter case."""
    only: Literal["planned", "failed", "warned"] | None = None

    def passes(self, chunk: Planned) -> Bools:
        passing = np.ones(len(chunk.rows), dtype=bool)
        if self.min_saving is not None:
            passing &= chunk.table[_SAVING] >= self.min_saving
        if self.search:
            wanted = self.search.casefold()
            passing &= [wanted in (name or "").casefold() for name in chunk.ids]
        if self.only == "warned":
            passing &= list(map(bool, chunk.table["warnings"]))
        elif self.only:
            passing &= np.isin(np.arange(len(passing)), list(chunk.errors)) == (
                self.only == "failed"
            )
        return passing

    def keys(self, chunk: Planned) -> list[Any]:
        """None for a row without the value."""
        if self.sort == "item_id":
            return [name and name.casefold() for name in chunk.ids]
        if self.sort == "row":
            return list(chunk.rows)
        column = chunk.table[_SAVING if self.sort == "saving_per_year" else self.sort]
        return [None if value != value else value for value in column.tolist()]


def selected_page(finished: Finished, selection: Selection, offset: int, limit: int) -> Catalog:
    if not selection.model_dump(include=set(Selection.model_fields), exclude_defaults=True):
        return finished.page(offset, limit)
    ranked, unranked = list[tuple[Any, int, int]](), list[tuple[Any, int, int]]()
    for position, chunk in enumerate(finished.chunks()):
        keys = selection.keys(chunk)
        for place in np.flatnonzero(selection.passes(chunk)).tolist():
            (unranked if keys[place] is None else ranked).append((keys[place], position, place))
    ranked.sort(key=lambda entry: entry[0], reverse=selection.descending)
    wanted = [entry[1:] for entry in (ranked + unranked)[offset : offset + limit]]
    rows: dict[tuple[int, int], CatalogRow] = {}
    for position, entries in groupby(sorted(wanted), lambda entry: entry[0]):
        chunk = Planned.from_bytes(finished.read_chunk(position))
        rows |= {entry: chunk.row(entry[1]) for entry in entries}
    page = {"rows": [rows[entry] for entry in wanted], "matching": len(ranked) + len(unranked)}
    return finished.overview.catalog.model_copy(update=page)


def request_of_row(finished: Finished, settings: CatalogSettings, row: int) -> PlanRequest:
    """Each field is in the unit of its column, or of its fuzzy range if it has one."""
    chunk = next((each for each in finished.chunks() if each.rows[-1] >= row), None)
    if chunk is None or chunk.items is None or row not in chunk.rows:
        raise NotFoundError(f"The catalogue has no row {row}.")
    place, file = chunk.rows.index(row), finished.overview.catalog.file
    if place in chunk.errors:
        raise InvalidRequestError(f"Row {row} could not be planned: {chunk.errors[place][0]}")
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

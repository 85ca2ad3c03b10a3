"""Some of a finished catalogue's rows: sorted, filtered, or one as a request of its own."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from lotwise.arrays import Bools
from lotwise.catalogs.chunks import Planned
from lotwise.catalogs.results import Finished
from lotwise.errors import InvalidRequestError, NotFoundError
from lotwise.planning.inputs.batch import BY_UNIT, COLUMNS
from lotwise.schemas.base import Text
from lotwise.schemas.catalog import Catalog, CatalogSettings
from lotwise.schemas.reading import validate
from lotwise.schemas.requests import PlanRequest

_COLUMNS = {"saving_per_year": "current.saving_per_year"}


class Selection(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    sort: Literal["row", "item_id", "lot_size", "cycle_time", "saving_per_year"] = "row"
    """Rows without that value come last, and ties keep their order."""
    descending: bool = False
    min_saving: Annotated[float, Field(allow_inf_nan=False)] | None = None
    """Only rows that save at least this a year."""
    search: Text | None = None
    """Only rows whose id holds this text, in any letter case."""
    only: Literal["planned", "failed", "warned", "breaking"] | None = None
    """`breaking` are the rows whose `current_lot` breaks a limit."""

    def chosen(self) -> dict[str, Any]:
        """The sorting and filters that were asked for."""
        return self.model_dump(include=set(Selection.model_fields), exclude_defaults=True)

    def passes(self, chunk: Planned) -> Bools:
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


def selected_page(finished: Finished, selection: Selection, offset: int, limit: int) -> Catalog:
    if not selection.chosen():
        return finished.page(offset, limit)
    passing, columns, names = [], [], list[str | None]()
    for chunk in finished.chunks(only_numbers=True):
        passing.append(selection.passes(chunk))
        if selection.sort == "item_id":
            names += [name and name.casefold() for name in chunk.ids]
        elif selection.sort == "row":
            columns.append(np.array(chunk.rows, dtype=float))
        else:
            columns.append(chunk.table[_COLUMNS.get(selection.sort, selection.sort)].copy())
    if names:
        ranks = {name: rank for rank, name in enumerate(sorted(filter(None, set(names))))}
        columns = [np.array([ranks.get(name or "", np.nan) for name in names])]
    places = np.flatnonzero(np.concatenate(passing))
    keys = np.concatenate(columns)[places] * (-1 if selection.descending else 1)
    wanted = places[np.argsort(keys, kind="stable")][offset : offset + limit]
    return finished.page_of(wanted.tolist()).model_copy(update={"matching": len(places)})


def request_of_row(finished: Finished, settings: CatalogSettings, row: int) -> PlanRequest:
    """Each field is in the unit of its column, or of its fuzzy range if it has one."""
    chunk = next(
        (each for each in finished.chunks(only_numbers=True) if each.rows[-1] >= row), None
    )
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

"""The units of goods in a plant's item list: those of its figures, and its columns of packs."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from lotwise.plant.goods_units import PIECE, unit_key
from lotwise.schemas.units import Units
from lotwise.steady.inputs.row_faults import RowFaults
from lotwise.tables.formats.blocks import Cell
from lotwise.tables.formats.sheet import text_of
from lotwise.tables.parsing.goods_headings import pack_in
from lotwise.tables.parsing.numbers import has_only_numbers
from lotwise.tables.readers.item_cells import numbers_in, unit_of_goods
from lotwise.tables.readers.item_columns import PACK_SIZE, Column


def units_of_figures(
    columns: Sequence[Column], cells: Sequence[Sequence[Cell]], units: Units
) -> dict[int, dict[str, str]]:
    """Return by row and field the unit of goods that a figure's cell or heading names."""
    named: dict[int, dict[str, str]] = {}
    # Of several columns for one field, the first that a row fills counts.
    for column, own in reversed([*zip(columns, cells, strict=True)]):
        measure = units.measures.get(column.field)
        if not (measure and measure.goods_power):
            continue
        if not (column.quantity or named) and has_only_numbers(own, column.decimal_mark):
            continue
        found = {cell: unit_of_goods(cell, column) or column.quantity for cell in set(own)}
        for row, cell in enumerate(own):
            if text_of(cell) and (unit := found[cell]):
                named.setdefault(row, {})[column.field] = unit
            elif text_of(cell) and row in named:
                named[row].pop(column.field, None)
    return named


def packs_in(
    columns: Sequence[Column], cells: Sequence[Sequence[Cell]], units: Units, row_faults: RowFaults
) -> Iterator[tuple[int, dict[str, Any]]]:
    """Yield each row's packs, as rows of that table without their item."""
    own_units = next(
        (own for it, own in zip(columns, cells, strict=True) if it.field == "unit"), ()
    )
    for column, own in zip(columns, cells, strict=True):
        if column.field != PACK_SIZE or not (pack := pack_in(column.header)):
            continue
        sizes = numbers_in(column, own, units, row_faults)
        for row in np.flatnonzero(~np.isnan(sizes)).tolist():
            inner = unit_of_goods(own[row], column) or pack.quantity_unit
            own_unit = unit_key(text_of(own_units[row])) if own_units else ""
            if not inner and own_unit in ("", unit_key(pack.unit)):
                inner = PIECE
            fields = {"unit": pack.unit, "quantity": float(sizes[row])}
            yield row, fields | ({"quantity_unit": inner} if inner else {})

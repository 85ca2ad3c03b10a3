"""Reads a file of sales, counts, losses or runs. One unreadable cell refuses the file."""

import math
import re
from functools import partial
from itertools import islice
from operator import itemgetter
from pathlib import Path

import numpy as np

from lotwise.analysis.estimates.demand import History
from lotwise.analysis.estimates.records import Records, When, clock_of, estimate
from lotwise.errors import InvalidRequestError
from lotwise.schemas.base import LARGEST, shown
from lotwise.schemas.estimate import Estimates, HistoryFileOptions
from lotwise.schemas.plan import PlanWarning
from lotwise.schemas.units import MINUTES
from lotwise.tables.formats.sheet import id_of, option, text_of
from lotwise.tables.parsing.dates import read_dates
from lotwise.tables.parsing.detection import find_table, open_sheets
from lotwise.tables.parsing.headings import parse_heading
from lotwise.tables.parsing.numbers import looks_numeric
from lotwise.tables.parsing.rows import DataRows
from lotwise.tables.specs.record_cells import HistoryCells
from lotwise.tables.specs.record_columns import lay_out_history, recognised

_SAMPLE = 200
_NUMERIC = ("quantity", "count", "share", "unit_cost", "setup_cost", "duration", "time", "run")
_MANY_BLANKS = 0.2
_MOST_KINDS = 12
_TELLS_ROWS_APART = re.compile(r"type|status|cancel|void|version|scenario|belegart", re.IGNORECASE)


def estimate_from_file(path: Path, options: HistoryFileOptions) -> Estimates:
    table = find_table(open_sheets(path, options), options, partial(recognised, options))
    sample = list(islice(table.sheet.rows(), table.header_row, table.header_row + _SAMPLE))
    layout = lay_out_history(table, sample, options)
    columns = layout.columns
    numeric = [*layout.series, *(columns[field] for field in _NUMERIC if field in columns)]
    data = DataRows(table, numeric, columns.get("date", columns.get("item_id")))
    cells = HistoryCells(table, data, layout, numeric, options)

    records = Records()
    {"sales": _sales, "counts": _counts, "losses": _losses, "runs": _runs}[layout.kind](
        cells, records
    )
    about = {
        "file": table.reading(cells.mark, layout.readings, data.skipped),
        "warnings": cells.warnings,
    }
    return estimate(records, options).model_copy(update=about)


def _sales(cells: HistoryCells, records: Records) -> None:
    """In a column for each item or date, a blank is a period without a record."""
    layout, headers = cells.layout, cells.table.headers
    names = cells.names("item_id")
    if layout.dates_across:
        days = read_dates(
            (headers[at] for at in layout.series), cells.options.date_order, "the headings"
        )
        for index in layout.series:
            if (day := days[headers[index]]) is None:
                raise InvalidRequestError.at(
                    "/columns", f"Column {cells.table.label(index)} is headed by no date."
                )
            for name, sold in zip(names, cells.numbers(index, -LARGEST, blanks=True), strict=True):
                records[name].sales.append((day, sold))
        _warn_of_mixed_rows(cells, repeats=len(set(names)) < len(names))
    else:
        moments = cells.moments()
        for index in layout.series or [layout.columns["quantity"]]:
            _check_rate(cells, index, moments)
            quantities = cells.numbers(index, -LARGEST, blanks=bool(layout.series))
            owners = [id_of(headers[index])] * len(names) if layout.series else names
            for name, when, sold in zip(owners, moments, quantities, strict=True):
                records[name].sales.append((when, sold))
        _warn_of_mixed_rows(
            cells, repeats="item_id" not in layout.columns and len(set(moments)) < len(moments)
        )
    for name, own in records.items():
        if (share := sum(sold != sold for _, sold in own.sales) / len(own.sales)) > _MANY_BLANKS:
            message = (
                f"{share:.0%} of the cells of {shown(name)} are blank, and count as periods "
                "without a record; other items may be alike. If nothing was sold then, write 0."
            )
            cells.warnings.append(PlanWarning(code="blanks", message=message))
            break


def _check_rate(cells: HistoryCells, index: int, moments: list[When]) -> None:
    """A row holds what was sold in its own period, which a rate per another period is not."""
    header = cells.table.headers[index]
    # An item's name can end like a unit: Vitamin D.
    is_a_name = cells.layout.series and not re.search(r"\bper\b|/", header, re.IGNORECASE)
    if not is_a_name and (unit := parse_heading(header).unit) and len(set(moments)) > 1:
        times = np.array([*clock_of(moments, cells.options.units.base).values()])
        apart = History.of(times, math.inf).step * MINUTES[cells.options.units.base]
        if not math.isclose(apart, MINUTES[unit], rel_tol=0.1):
            raise InvalidRequestError.at(
                "/columns",
                f"Column {cells.table.label(index)} is per {unit}, but the rows are not a {unit} "
                "apart. Give what was sold in each row's period, under a heading without a unit.",
            )


def _warn_of_mixed_rows(cells: HistoryCells, *, repeats: bool) -> None:
    """`repeats` says that several rows are of one item and one date, as far as can be told."""
    for index, seen in cells.unused.items():
        kinds = sorted({text_of(cell) for cell in seen if repeats or len(seen) <= _MOST_KINDS})
        named = _TELLS_ROWS_APART.search(cells.table.headers[index])
        if len(kinds) > 1 and (named or (repeats and not any(map(looks_numeric, seen)))):
            message = (
                f"Rows were added up although they differ in column {cells.table.label(index)}: "
                f"{', '.join(map(shown, kinds[:4]))}. Remove any that are no sales, or if it names "
                f"the items, map it to item_id with {option('columns')}."
            )
            cells.warnings.append(PlanWarning(code="mixed_rows", message=message))


def _counts(cells: HistoryCells, records: Records) -> None:
    columns = (
        cells.names("item_id"),
        cells.names("lot"),
        cells.moments(to_the_minute=True),
        cells.field("count", 0),
    )
    for name, lot, when, count in zip(*columns, strict=True):
        records[name].counts[lot].append((when, count))


def _losses(cells: HistoryCells, records: Records) -> None:
    columns = (
        cells.names("item_id"),
        cells.field("share", -1e-300),
        cells.field("duration", 0, timed=True),
    )
    for name, share, duration in zip(*columns, strict=True):
        records[name].losses.append((share, duration))


def _runs(cells: HistoryCells, records: Records) -> None:
    """Without numbers, runs are in the order of their dates, else of their rows."""
    columns = [
        cells.field(field, 0, blanks=field != "run") for field in ("run", "unit_cost", "setup_cost")
    ]
    runs = list(zip(cells.names("item_id"), *columns, strict=True))
    if "date" in cells.layout.columns:
        runs = [
            run for _, run in sorted(zip(cells.moments(), runs, strict=True), key=itemgetter(0))
        ]
    for name, *values in runs:
        number, unit_cost, setup_cost = (None if math.isnan(each) else each for each in values)
        records[name].add_run(number and round(number), unit_cost=unit_cost, setup_cost=setup_cost)

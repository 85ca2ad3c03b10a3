"""Estimates from a request or from files, and as an item list."""

from collections.abc import Sequence

from lotwise.progress import Report
from lotwise.results import Finished
from lotwise.schemas.estimate import EstimatedItem, EstimateRequest, Estimates, HistoryFileOptions
from lotwise.schemas.item import MEASURES
from lotwise.steady.analysis.estimates.estimation import check_rates, estimate
from lotwise.steady.analysis.estimates.records import RecordsByItem, records_of
from lotwise.tables.export.table import Export, export_of
from lotwise.tables.formats.sheet import Source
from lotwise.tables.readers.history import COUNTS, LOSSES, RUNS, SALES
from lotwise.tables.reading import read_tables


def from_request(request: EstimateRequest, _: Report) -> Estimates:
    return estimate(records_of(request), request)


def from_files(options: HistoryFileOptions, files: Sequence[Source], _: Report) -> Estimates:
    tables, records = read_tables(files, (SALES, COUNTS, LOSSES, RUNS), options), RecordsByItem()
    for name, table in tables.items():
        if table.rates:
            check_rates(table.rates, table.columns["date"], options.units.base)
        records.add_table(name, table.columns)
    estimates = estimate(records, options)
    estimates.files = [each.reading for each in tables.values()]
    estimates.warnings = [warning for each in tables.values() for warning in each.warnings]
    return estimates


def item_list(finished: Finished[Estimates]) -> Export:
    """Export the estimated fields as an item list that `lotwise plan` can read."""
    items = [each.item for each in finished.result.items if each.item]
    names, [columns] = export_of(EstimatedItem, [items])
    given = {
        name: column
        for name, column in zip(names, columns, strict=True)
        if any(getattr(item, name) is not None for item in items)
    }
    per_time = f" (per {finished.result.time_unit})"
    headings = [name + per_time * (name in MEASURES and MEASURES[name].per_time) for name in given]
    return Export(headings, [list(given.values())])

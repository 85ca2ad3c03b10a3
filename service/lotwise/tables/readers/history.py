"""The tables from which item fields are estimated."""

import re
from collections.abc import Iterator, Set

from lotwise.errors import invalid
from lotwise.messages import Message, say
from lotwise.schemas.estimate import RecordTableOptions
from lotwise.schemas.units import MINUTES
from lotwise.tables.parsing.detection import Table, list_headings
from lotwise.tables.parsing.numbers import may_be_shares
from lotwise.tables.readers.numbered_periods import are_order_numbers, ranks, unwrapped, usual_step
from lotwise.tables.readers.reader import Records
from lotwise.tables.readers.record_cells import RecordCells
from lotwise.tables.readers.record_columns import (
    CANCELLED,
    DATE,
    ENTRY_TYPE,
    ITEM_ID,
    NOT_NEGATIVE,
    ORDER,
    QUANTITY,
    RETURNED,
    TIME,
    UNITS,
    ColumnSpec,
)
from lotwise.tables.readers.record_layout import period_of
from lotwise.tables.readers.records import RecordTable
from lotwise.tables.readers.statuses import SOLD

_LOT = ColumnSpec("lot", "lot, batch, lot id, lot number, batch number, charge", "name")
_COUNT = ColumnSpec("count", "count, counted, remaining, left, sound, gezählt", "quantity", above=0)
_SHARE = ColumnSpec(
    "share",
    "share, share lost, % lost, lost, loss, spoiled, spoilt, spoilage, wasted, shrinkage, "
    "verlust, schwund, verderb",
    "share",
    required=True,
    above=NOT_NEGATIVE,
)
_DURATION = ColumnSpec(
    "duration",
    "duration, after, within, storage time, stored, in days, in hours, in weeks, "
    "days, hours, weeks, months, tage, dauer",
    "time",
    required=True,
    above=0,
)
_RUN = ColumnSpec(
    "run",
    "run, run number, run no, cycle, lauf, lauf nr, laufnummer, durchlauf",
    "quantity",
    above=0,
)
_UNIT_COST = "unit cost, cost per unit, stückkosten, stueckkosten, herstellkosten"
_SETUP_COST = "setup cost, changeover cost, rüstkosten, ruestkosten"
_COSTS = (
    ColumnSpec("unit_cost", _UNIT_COST, "unit_money", above=0, blanks=True),
    ColumnSpec("setup_cost", _SETUP_COST, "money", above=0, blanks=True),
)
_OF_SALES = (ENTRY_TYPE, ORDER, RETURNED, CANCELLED, *UNITS)
_KNOWN = (ENTRY_TYPE, _LOT, _COUNT, _SHARE, _DURATION, _RUN, *_COSTS)
_SURELY_SOLD = re.compile(r"sold|sales|order|ship|deliver|demand|absatz", re.IGNORECASE)
_SURELY_MADE = re.compile(r"\bruns?\b|produc(ed|tion)|\bmade\b|batches|output", re.IGNORECASE)


def _are_losses(fields: Set[str]) -> bool:
    has_span = "duration" in fields and not {"date", "quantity"} <= fields
    is_alone = not fields & {"date", "quantity", "count", "unit_cost", "setup_cost"}
    return "share" in fields and (has_span or is_alone)


def _have_costs(fields: Set[str]) -> bool:
    return bool(fields & {"setup_cost", "unit_cost"}) and not _are_losses(fields)


def _are_runs(fields: Set[str]) -> bool:
    return _have_costs(fields) and (
        "quantity" not in fields or bool(fields & {"run", "setup_cost"})
    )


def _are_counts(fields: Set[str]) -> bool:
    counted = "count" in fields and "quantity" not in fields
    return counted and not (_are_losses(fields) or _are_runs(fields))


def _are_sales(fields: Set[str]) -> bool:
    return not (_are_losses(fields) or _are_runs(fields) or _are_counts(fields))


def _are_named_runs(spec: RecordTable, table: Table, options: RecordTableOptions) -> bool:
    """Tell whether quantities beside a cost are runs, not sales: a heading or name must say so."""
    meanings = spec.meanings(table, options)
    names = [table.headers[at] for at, each in meanings.items() if each.field == "quantity"]
    text = " ".join([*names, *table.names]).replace("_", " ")
    is_made = _SURELY_MADE.search(text) and not _SURELY_SOLD.search(text)
    return bool(is_made) and _have_costs({each.field for each in meanings.values()})


class _Sales(RecordTable):
    def fits(self, table: Table, options: RecordTableOptions) -> bool:
        return super().fits(table, options) and not _are_named_runs(self, table, options)

    def review(self, cells: RecordCells, records: Records) -> Iterator[Message]:
        table, columns = cells.table, cells.layout.columns
        if "time" in columns and (period := period_of(table.headers[columns["time"]])) in MINUTES:
            length = MINUTES[str(period)] / MINUTES[cells.options.units.base]
            numbers = [round(each / length, 6) for each in records.columns["date"]]
            if (counted := unwrapped(numbers, records.columns["item_id"], str(period))) != numbers:
                records.columns = {**records.columns, "date": [each * length for each in counted]}
                words = (
                    "The numbers in column {column} were taken to pass New Year. To be sure of "
                    "that, add a column with the year."
                )
                yield say("year_assumed", words, column=table.label(columns["time"]))
        elif "time" in columns and period and not cells.heading(columns["time"]).unit:
            words = (
                "The periods in column {column} were taken for {unit}s. If they are not, head it "
                "Day, Week or Month."
            )
            said = {"column": table.label(columns["time"]), "unit": cells.options.units.base}
            yield say("unit_assumed", words, **said)
        costs = [
            at for at, it in self.meanings(table, cells.options).items() if it[0] == "unit_cost"
        ]
        text = " ".join([*table.headers, *table.names])
        is_open = not (_SURELY_SOLD.search(text) or table.stated(cells.options))
        if costs and is_open and "quantity" in columns:
            words = (
                "The rows were taken for sales, and column {column} was not used. If they are "
                "past runs, set {table:option} to runs."
            )
            yield say("table_assumed", words, column=table.label(costs[0]))


class _Losses(RecordTable):
    def review(self, cells: RecordCells, records: Records) -> Iterator[Message]:
        index = cells.layout.columns["share"]
        if cells.heading(index).percent and (cell := may_be_shares(cells.columns[index].cells)):
            words = (
                "Column {column} is headed % and holds no number above 1, so {cell:g} was read as "
                "{cell:g}%. If it means {shown:g}%, take the % out of the heading."
            )
            said = {"column": cells.table.label(index), "cell": cell, "shown": 100 * cell}
            yield say("scale_assumed", words, **said)


class _Runs(RecordTable):
    def fits(self, table: Table, options: RecordTableOptions) -> bool:
        return super().fits(table, options) or _are_named_runs(self, table, options)

    def review(self, cells: RecordCells, records: Records) -> Iterator[Message]:
        if not cells.layout.columns.keys() & {each.field for each in _COSTS}:
            words = (
                "The file has no column for {unit_cost} or {setup_cost}, and runs need one. Add "
                "one, or map one with {columns:option}. {headings}"
            )
            headings = list_headings(cells.table.headers)
            raise invalid("/columns", "missing_column", words, headings=headings)
        index, owners = cells.layout.columns.get("run"), records.columns["item_id"]
        numbers = records.columns["run"]
        if index is None or index in cells.layout.chosen:
            return
        if (step := usual_step(numbers, owners)) <= 1:
            return
        words = "The numbers in column {column} go up by about {step:g}, "
        if are_order_numbers(numbers):
            records.columns = {**records.columns, "run": ranks(numbers, owners)}
            words += (
                "so they were taken for numbers of orders, and each row for the item's next run. "
                "If they do count its runs, map the column to {run} with {columns:option}."
            )
        else:
            words += (
                "and were taken to count each item's runs, with some not on record. If they are "
                "numbers of orders, ignore the column with {columns:option}."
            )
        yield say("runs_assumed", words, column=cells.table.label(index), step=step)


SALES = _Sales(
    "sales",
    (ITEM_ID, DATE, TIME, QUANTITY, *_OF_SALES),
    _are_sales,
    _KNOWN,
    wide=True,
    not_named=("order",),
    statuses=SOLD,
)
COUNTS = RecordTable(
    "counts", (ITEM_ID, _LOT, DATE, TIME, _COUNT), _are_counts, _KNOWN, time_of_day=True
)
LOSSES = _Losses("losses", (ITEM_ID, _SHARE, _DURATION), _are_losses, _KNOWN)
RUNS = _Runs("runs", (_RUN, *_COSTS, ITEM_ID, DATE._replace(required=False)), _are_runs, _KNOWN)

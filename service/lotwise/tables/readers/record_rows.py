"""Which rows of a table of records count, and with what quantity."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from lotwise.arrays import Bools, Floats
from lotwise.errors import invalid
from lotwise.messages import Message, say
from lotwise.schemas.files import FileReading, SkipCause, Treatment
from lotwise.schemas.messages import PlanWarning
from lotwise.tables.formats.sheet import text_of
from lotwise.tables.parsing.meanings import key_of, keys_of
from lotwise.tables.parsing.skipped import MOST_SHOWN
from lotwise.tables.readers.record_cells import Check, RecordCells
from lotwise.tables.readers.record_columns import FLAGS, MAY_BE_FLAGS, QUANTITY, ColumnSpec
from lotwise.tables.readers.record_notes import readings_of
from lotwise.tables.readers.row_units import RowUnits
from lotwise.tables.readers.statuses import REVERSAL, SOLD, SOLD_IN_LEDGER, treatment_of
from lotwise.tables.readers.whole_columns import UNMARKED

_STATUSES_NAMED, _MOST_STATUSES = 10, 50
_BY_STATUS: dict[Treatment | None, tuple[str, str]] = {
    "skip": (
        "rows_left_out",
        "Rows that are no {table} were left out: {named}. To count them, use {statuses:option}.",
    ),
    "return": (
        "returns",
        "Rows were taken off as returns: {named}. To change that, use {statuses:option}.",
    ),
    None: (
        "unknown_status",
        "Rows were counted although their status is not known: {named}. With {statuses:option}, "
        "each can be `count`, `skip` or `return`.",
    ),
}
_UNDATED = (
    "Rows without a date in column {column} were left out as not yet delivered: {rows:,}. To "
    "count them, map {other} to {date} with {columns:option}."
)
_DATED_OTHERWISE = "Rows without a date in column {column} have that of column {other}: {rows:,}."
_TAKEN_OFF = (
    "Column {column} was taken off column {main}. If that already allows for it, ignore it with "
    "{columns:option}."
)
_NOT_COUNTED = (
    "The stock in column {column} was not counted. If it will be released, list it as receipts."
)


class RecordRows:
    def __init__(self, cells: RecordCells) -> None:
        self.cells, self.layout, self._spec = cells, cells.layout, cells.spec
        self.counts: Bools = np.ones(len(cells.rows), dtype=bool)
        """For each of the cells' rows."""
        self._returns = np.zeros(len(cells.rows), dtype=bool)
        self.statuses_seen: set[str] = set()
        self.warnings = list(cells.warnings)
        self._is_ledger = self._spec.statuses is SOLD and any(
            key_of(cells.table.headers[at]) in keys_of(cells.table.profile.ledger)
            for at in self.layout.statuses
        )
        flags = [each.names for each in self._spec.columns if each.field in MAY_BE_FLAGS]
        self._flags = keys_of(", ".join([FLAGS, *flags]))
        self.units = RowUnits(cells)
        self._apply_statuses()
        self._skip_undated()

    def quantities(self, spec: ColumnSpec, index: int | None = None) -> tuple[Floats, list[Check]]:
        """Return each row's net quantity, and its checks. A row that nets to 0 may be skipped."""
        main = self.cells.numbers(spec, index)
        gross, checks = main.by_row(float), list(main.checks)
        amounts = -gross if self._is_ledger else gross.copy()
        terms = [each for each in self._spec.columns if each.auxiliary and each.holds == "quantity"]
        given = {}
        for term in (each for each in terms if each.field in self.layout.columns):
            own = self.cells.numbers(term)
            checks += own.checks
            given[term.field] = own.by_row(float)
            if term.sign or term.field == "held":
                amounts = self._with_term(term, given[term.field], amounts)
        factors = _unit_factors(given, gross)
        amounts = amounts if factors is None else np.round(amounts * factors, 9)
        amounts[self._returns] = -np.abs(amounts[self._returns])
        if index is None:
            self._skip_empty(amounts)
        in_base_unit = self.counts if factors is None else self.counts & (factors == 1)
        checks += self.units.checks(index, in_base_unit)
        return amounts + 0.0, checks

    def reading(self) -> FileReading:
        """Say how the table was read. Call it after `quantities`, which may skip rows."""
        cells = self.cells
        if not (self.counts.any() or self._spec.of_plant):
            words = "The file has headings, but no rows that count as records."
            causes = [it.message for it in self.warnings if it.code == "rows_left_out"]
            raise invalid(
                "/file", "empty_table", words + " {why}" if causes else words, why="".join(causes)
            )
        columns = readings_of(cells, self.units)
        reading = cells.table.reading(cells.decimal_mark, columns, cells.skipped)
        return reading.model_copy(update={"date_order": cells.date_order})

    def _with_term(self, term: ColumnSpec, own: Floats, amounts: Floats) -> Floats:
        table, columns = self.cells.table, self.layout.columns
        own = np.abs(np.nan_to_num(own))
        if own[self.counts].any() and term.field in ("blocked", "held"):
            words, code = (_TAKEN_OFF, "column_assumed") if term.sign else (_NOT_COUNTED, "held")
            labels = {"column": table.label(columns[term.field])}
            self._say(say(code, words, main=table.label(columns["quantity"]), **labels), "/columns")
        # A row of a return alone may leave the main column blank.
        return np.where(own > 0, np.round(amounts + term.sign * own, 9), amounts)

    def _apply_statuses(self) -> None:
        tallies = {each: Counter[str]() for each in _BY_STATUS}
        skipped = np.zeros(len(self.counts), dtype=bool)
        columns = [[*self._statuses_in(index)] for index in self.layout.statuses]
        for treatment in _BY_STATUS:
            for index, statuses in zip(self.layout.statuses, columns, strict=True):
                codes = self.cells.columns[index].codes
                rows = np.array([each == treatment for _, each in statuses], dtype=bool)[codes]
                counts = np.bincount(codes[rows & ~skipped], minlength=len(statuses)).tolist()
                for (text, _), count in zip(statuses, counts, strict=True):
                    tallies[treatment][text[:40]] += count
                skipped |= rows & (treatment == "skip")
                self._returns |= rows & (treatment == "return")
        self._skip(skipped, "status")
        for treatment, (code, words) in _BY_STATUS.items():
            if commonest := (+tallies[treatment]).most_common(_STATUSES_NAMED):
                named = ", ".join(f"{count:,} {text!r}" for text, count in commonest)
                self._say(say(code, words, table=self._spec.name, named=named), "/statuses")

    def _statuses_in(self, index: int) -> Iterator[tuple[str, Treatment | None]]:
        """Yield each distinct status in a column with its treatment, or None if it is unknown."""
        header, cells = self.cells.table.headers[index], self.cells.columns[index].cells
        is_entry_type = key_of(header) in keys_of(self.cells.table.profile.ledger)
        rules = SOLD_IN_LEDGER if self._is_ledger and is_entry_type else self._spec.statuses
        for code, text in enumerate(map(text_of, cells)):
            if key_of(header) in self._flags:
                text = "" if UNMARKED.fullmatch(text) else header
            self.statuses_seen.add(" ".join(text.casefold().split()))
            treatment = treatment_of(text, rules, self.cells.options.statuses)
            if treatment == "return" and self._spec.statuses is not SOLD:
                treatment = "skip"
            elif treatment == "skip" and self._are_reversals(text, index, code):
                treatment = "return"
            # A type that all rows share tells nothing, and nor do most locations.
            is_plain = not text or ("type" in key_of(header) and len(cells) == 1)
            is_plain |= "location" in key_of(header)
            yield text, treatment or ("count" if is_plain else None)

    def _are_reversals(self, status: str, index: int, code: int) -> bool:
        """Tell whether all rows of a voided status are negative, and so undo earlier sales."""
        is_stated = treatment_of(status, (), self.cells.options.statuses)
        if self._spec.statuses is not SOLD or self._is_ledger or is_stated:
            return False
        if not REVERSAL.search(status) or len(self.cells.columns[index].cells) > _MOST_STATUSES:
            return False
        rows = self.cells.columns[index].codes == code
        return bool((self.cells.numbers(QUANTITY).by_row(float)[rows] < 0).all())

    def _skip_undated(self) -> None:
        """Warn of rows with an order date and no delivery date. Skip them unless they are open."""
        if (spare := self.layout.spares.get("date")) is None:
            return
        own, columns = self.layout.columns["date"], self.cells.columns
        undated = columns[own].blanks & ~columns[spare].blanks & self.counts
        if count := int(undated.sum()):
            said = {"column": self.cells.table.label(own), "other": self.cells.table.label(spare)}
            words = _DATED_OTHERWISE if self._spec.is_outstanding else _UNDATED
            self._say(say("undated_rows", words, rows=count, **said), "/columns")
            self._skip(undated & (not self._spec.is_outstanding), "no_date")

    def _skip_empty(self, amounts: Floats) -> None:
        """Skip rows with nothing left, an order's notes, and an outline's titles."""
        columns = self.layout.columns
        blanks = {
            name: self.cells.columns[columns[name]].blanks
            for name in ("item_id", "date", "quantity")
            if name in columns
        }
        is_nothing = (amounts == 0) | blanks["quantity"]
        if "item_id" in blanks:
            self._skip(blanks["item_id"] & is_nothing & ~self.cells.overlong.wrong, "nothing_left")
        if "date" in blanks and any(each.code == "rows_continued" for each in self.warnings):
            self._skip(blanks["date"] & blanks["quantity"], "group")
        if self._spec.is_outstanding:
            self._skip(amounts <= 0 if "date" in columns else amounts == 0, "nothing_left")

    def _skip(self, rows: Bools, cause: SkipCause) -> None:
        places = np.flatnonzero(rows & self.counts)
        self.counts[places] = False
        for place in places[:MOST_SHOWN].tolist():
            self.cells.skipped.add(self.cells.rows[place], self.cells.text_of_row(place), cause)
        self.cells.skipped.add_unseen(len(places[MOST_SHOWN:]), cause)

    def _say(self, message: Message, pointer: str) -> None:
        self.warnings.append(PlanWarning.of(message, pointer))


def _unit_factors(terms: Mapping[str, Floats], gross: Floats) -> Floats | None:
    """Return the factor from each row's unit to the base unit, or 1 where the row has none."""
    if "base_quantity" in terms:
        whole = terms.get("ordered", gross)
        factors = np.abs(terms["base_quantity"] / np.where(whole == 0, np.nan, whole))
    elif "unit_factor" in terms:
        factors = terms["unit_factor"]
    else:
        return None
    return np.where(factors > 0, factors, 1.0)

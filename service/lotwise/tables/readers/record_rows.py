"""Which rows of a table of records count, and with what quantity."""

from collections import Counter
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

import numpy as np

from lotwise.arrays import Bools, Floats
from lotwise.errors import invalid
from lotwise.messages import Message, say
from lotwise.plant.supplies import LONGEST_OVERDUE
from lotwise.schemas.files import FileReading, SkipCause, Treatment
from lotwise.schemas.messages import PlanWarning
from lotwise.tables.formats.coded_cells import Codes
from lotwise.tables.formats.sheet import text_of
from lotwise.tables.parsing.meanings import key_of, keys_of
from lotwise.tables.parsing.skipped import MOST_SHOWN
from lotwise.tables.readers.record_cells import Check, RecordCells
from lotwise.tables.readers.record_columns import (
    FLAGS,
    IN_FORCE,
    MAY_BE_FLAGS,
    QUANTITY,
    ColumnSpec,
)
from lotwise.tables.readers.record_notes import readings_of
from lotwise.tables.readers.row_units import RowUnits
from lotwise.tables.readers.statuses import (
    ON_HOLD,
    REVERSAL,
    SOLD,
    SOLD_IN_LEDGER,
    SPOILT,
    is_place,
    treatment_of,
)
from lotwise.tables.readers.totals import total_rows
from lotwise.tables.readers.whole_columns import UNMARKED

_STATUSES_NAMED, _MOST_STATUSES = 10, 50
_LONGEST_CODE = 3
_MAY_BE_REGIONS = ("state", "estado", "stato")
_BY_STATUS: dict[Treatment, tuple[str, str]] = {
    "skip": (
        "rows_left_out",
        "Rows that are no {table} were left out: {named}. To count them, use {statuses:option}.",
    ),
    "return": (
        "returns",
        "Rows were taken off as returns: {named}. To change that, use {statuses:option}.",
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
_UNKNOWN = (
    "Column {column} has a status that is not known: {named}. Say for each whether its rows "
    "`count`, or are to `skip`, or are a `return`, with {statuses:option}. If it is no status, "
    "ignore the column with {columns:option}."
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
        self.arrays: dict[str, Any] = {}
        """By field, each row's value, once the table has been read."""
        self.skip(total_rows(cells), "total")
        counted = self.counts.copy()
        self._apply_statuses()
        self.left_out_by_status: Bools = counted & ~self.counts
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
            if term.sign:
                amounts = self._with_term(term, given[term.field], amounts)
        factors = _unit_factors(given, gross)
        amounts = amounts if factors is None else np.round(amounts * factors, 12)
        amounts[self._returns] = -np.abs(amounts[self._returns])
        if index is None:
            self._skip_empty(amounts)
        if factors is not None and "denominator" not in given:
            self.units.converted = factors != 1
        if not self._spec.of_plant:
            checks += self.units.checks(index, self.counts)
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
        if own[self.counts].any() and term.field == "blocked":
            said = {
                "column": table.label(columns["blocked"]),
                "main": table.label(columns["quantity"]),
            }
            self.say(say("column_assumed", _TAKEN_OFF, **said), "/columns")
        # A row of a return alone may leave the main column blank.
        return np.where(own > 0, np.round(amounts + term.sign * own, 9), amounts)

    def _apply_statuses(self) -> None:
        tallies = {each: Counter[str]() for each in (*_BY_STATUS, None)}
        skipped = ~self.counts
        columns = [self._statuses_in(index) for index in self.layout.statuses]
        for treatment, tally in tallies.items():
            for index, statuses in zip(self.layout.statuses, columns, strict=True):
                codes = self.cells.columns[index].codes
                rows = np.array([each == treatment for _, each in statuses], dtype=bool)[codes]
                if treatment == "skip" and "release_date" in self.layout.columns:
                    rows &= ~self._to_be_released([text for text, _ in statuses], codes)
                counts = np.bincount(codes[rows & ~skipped], minlength=len(statuses)).tolist()
                for (text, _), count in zip(statuses, counts, strict=True):
                    tally[text[:40]] += count
                if treatment is None and +tally:
                    said = {"column": self.cells.table.label(index), "named": _commonest(tally)}
                    raise invalid("/statuses", "unknown_status", _UNKNOWN, **said)
                skipped = skipped | (rows & (treatment == "skip"))
                self._returns |= rows & (treatment == "return")
        self.skip(skipped, "status")
        for treatment, (code, words) in _BY_STATUS.items():
            if named := _commonest(tallies[treatment]):
                self.say(say(code, words, table=self._spec.name, named=named), "/statuses")

    def _to_be_released(self, statuses: list[str], codes: Codes) -> Bools:
        """Mark the rows on hold that have a date of release which has not long passed."""
        spec, choices = self._spec.column("release_date"), self.cells.options.statuses
        assert spec
        dates, earliest = self.cells.moments(spec), date.today() - timedelta(LONGEST_OVERDUE)
        is_due = np.array([bool(day and day >= earliest) for day in dates.values], bool)[
            dates.codes
        ]
        on_hold = [
            bool(ON_HOLD.search(it)) and not (SPOILT.search(it) or treatment_of(it, (), choices))
            for it in statuses
        ]
        released: Bools = np.array(on_hold, dtype=bool)[codes] & is_due
        return released

    def _statuses_in(self, index: int) -> list[tuple[str, Treatment | None]]:
        """Return each distinct status in a column with its treatment, or None if it is unknown."""
        header, cells = self.cells.table.headers[index], self.cells.columns[index].cells
        key, statuses = key_of(header), list[tuple[str, Treatment | None]]()
        is_entry_type = key in keys_of(self.cells.table.profile.ledger)
        rules = SOLD_IN_LEDGER if self._is_ledger and is_entry_type else self._spec.statuses
        if self._spec.name == "stock" and "expiry_date" not in self.layout.columns:
            # Without its date, it would count as fresh.
            rules = (("skip", "expired"), *rules)
        for code, text in enumerate(map(text_of, cells)):
            if key in self._flags:
                text = "" if UNMARKED.fullmatch(text) else header
            elif key in keys_of(IN_FORCE):
                text = f"not {key.removeprefix('is')}" if text and UNMARKED.fullmatch(text) else ""
            self.statuses_seen.add(" ".join(text.casefold().split()))
            treatment = treatment_of(text, rules, self.cells.options.statuses)
            if treatment == "return" and self._spec.statuses is not SOLD:
                treatment = "skip"
            elif treatment == "skip" and self._are_reversals(text, index, code):
                treatment = "return"
            statuses.append((text, treatment if text else "count"))
        if index in self.layout.chosen or not self._tells_nothing(header, statuses):
            return statuses
        return [(text, treatment or "count") for text, treatment in statuses]

    def _tells_nothing(self, header: str, statuses: list[tuple[str, Treatment | None]]) -> bool:
        """Tell whether a column's unknown texts are something else than statuses."""
        key = key_of(header)
        # Not all of a plant's sales are cancelled.
        if len(statuses) == 1 and ("type" in key or self._spec.statuses is SOLD):
            return True
        is_foreign = not any(text and treatment for text, treatment in statuses)
        has_codes = any(0 < len(text) <= _LONGEST_CODE for text, _ in statuses)
        is_a_kind = key == "type" and not has_codes
        return is_place(header) or (
            is_foreign and (is_a_kind or (key in _MAY_BE_REGIONS and self._spec.statuses is SOLD))
        )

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
            self.say(say("undated_rows", words, rows=count, **said), "/columns")
            self.skip(undated & (not self._spec.is_outstanding), "no_date")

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
            self.skip(blanks["item_id"] & is_nothing & ~self.cells.overlong.wrong, "nothing_left")
        if "date" in blanks and any(each.code == "rows_continued" for each in self.warnings):
            self.skip(blanks["date"] & blanks["quantity"], "group")
        if self._spec.is_outstanding:
            self.skip(amounts <= 0 if "date" in columns else amounts == 0, "nothing_left")

    def skip(self, rows: Bools, cause: SkipCause) -> None:
        places = np.flatnonzero(rows & self.counts)
        self.counts[places] = False
        for place in places[:MOST_SHOWN].tolist():
            self.cells.skipped.add(self.cells.rows[place], self.cells.text_of_row(place), cause)
        self.cells.skipped.add_unseen(len(places[MOST_SHOWN:]), cause)

    def say(self, message: Message, pointer: str) -> None:
        self.warnings.append(PlanWarning.of(message, pointer))


def _commonest(tally: Counter[str]) -> str:
    return ", ".join(f"{count:,} {text!r}" for text, count in (+tally).most_common(_STATUSES_NAMED))


def _unit_factors(terms: Mapping[str, Floats], gross: Floats) -> Floats | None:
    """Return the factor from each row's unit to the base unit, or 1 where the row has none."""
    if "denominator" in terms:
        return 1 / np.where(terms["denominator"] > 0, terms["denominator"], 1.0)
    if "base_quantity" in terms:
        whole = terms.get("ordered", gross)
        factors = np.abs(terms["base_quantity"] / np.where(whole == 0, np.nan, whole))
    elif "unit_factor" in terms:
        factors = terms["unit_factor"]
    else:
        return None
    return np.where(factors > 0, factors, 1.0)

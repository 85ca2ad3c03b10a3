"""Decides what each column of a table holds."""

import re
from collections.abc import Container
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple, TypeVar

from pydantic import BaseModel

from lotwise.errors import InvalidRequestError
from lotwise.schemas.catalog import ColumnChoice, ColumnReading, DecimalMark, FileOptions
from lotwise.schemas.estimate import HistoryColumn
from lotwise.schemas.item import MEASURES, REQUIRED, ItemFields
from lotwise.schemas.plan import PlanWarning
from lotwise.schemas.reading import closest
from lotwise.schemas.units import TimeUnit
from lotwise.tables.formats.sheet import column_letter, option
from lotwise.tables.parsing.detection import Table
from lotwise.tables.parsing.headings import Heading, parse_heading
from lotwise.tables.parsing.vocabulary import VOCABULARY, Meaning

Choice = TypeVar("Choice", ColumnChoice, HistoryColumn)

_SCALES = re.compile(r"\d|quart|shift|schicht|fortnight|second|thousand|tausend|tsd|dozen|^k$")


class Column(BaseModel):
    """How to read a column that is used. Stored with a run while it is computed."""

    index: int
    header: str
    field: str
    unit: TimeUnit | None
    scale: float | None
    percent: bool
    zero_is_blank: bool
    reciprocal: bool
    rank: int
    decimal_mark: DecimalMark = "."

    @property
    def label(self) -> str:
        return f"{column_letter(self.index)} ({self.header!r})"


class Layout(NamedTuple):
    columns: list[Column]
    """Those of one field are in the order in which they are tried."""
    readings: list[ColumnReading]
    warnings: list[PlanWarning]


def lay_out(table: Table, options: FileOptions) -> Layout:
    choices = choices_by_index(table.headers, options.columns)
    headings = [parse_heading(header) for header in table.headers]
    columns = [
        column
        for index, (header, heading) in enumerate(zip(table.headers, headings, strict=True))
        if (column := _column(index, header, heading, choices.get(index), options))
    ]
    columns = _without_rivals(columns, set(choices))
    _check_quantities([(each, headings[each.index]) for each in columns if each.scale is None])
    layout = _described(table, columns, choices, options)
    _check_required(table, {column.field for column in columns}, layout.warnings, options)
    return layout


def first_reading(table: Table, options: FileOptions) -> list[ColumnReading]:
    """As far as it goes: what would refuse the file is a column's note, or is passed over."""
    choices, columns, faults = choices_by_index(table.headers, options.columns), [], {}
    for index, header in enumerate(table.headers):
        try:
            if column := _column(index, header, parse_heading(header), choices.get(index), options):
                columns.append(column)
        except InvalidRequestError as error:
            faults[column_letter(index)] = error.detail
    with suppress(InvalidRequestError):
        columns = _without_rivals(columns, set(choices))
    readings = _described(table, columns, choices, options).readings
    return [
        each.model_copy(update={"note": faults.get(each.column, each.note)}) for each in readings
    ]


def _described(
    table: Table, columns: list[Column], choices: Container[int], options: FileOptions
) -> Layout:
    headings = [parse_heading(header) for header in table.headers]
    used = {column.index: column for column in columns}
    fields = {column.field for column in columns}
    readings, warnings = [], []
    for index, (header, heading) in enumerate(zip(table.headers, headings, strict=True)):
        if index in used:
            readings.append(_reading(used[index], columns, options))
        elif header:
            meant = None if heading.meaning or index in choices else _misspelt(heading, fields)
            note = _why_ignored(heading, index in choices, meant)
            readings.append(
                ColumnReading(
                    column=column_letter(index), header=header, field=None, unit=None, note=note
                )
            )
            if meant:
                message = (
                    f"Column {column_letter(index)} ({header!r}) was ignored, but looks like "
                    f"{meant}. Rename it, or map it with {option('columns')}."
                )
                warnings.append(PlanWarning(code="misspelt_column", message=message))
    return Layout(columns, readings, warnings)


def choices_by_index(headers: list[str], choices: list[Choice]) -> dict[int, Choice]:
    by_index: dict[int, Choice] = {}
    for place, choice in enumerate(choices):
        pointer, wanted = f"/columns/{place}/header", " ".join(choice.header.split()).casefold()
        indices = [index for index, header in enumerate(headers) if header.casefold() == wanted]
        indices = indices or [
            index for index in range(len(headers)) if column_letter(index) == choice.header
        ]
        if not indices:
            raise InvalidRequestError.at(
                pointer, f"The file has no column {choice.header!r}. {list_headings(headers)}"
            )
        if any(index in by_index for index in indices):
            raise InvalidRequestError.at(pointer, f"Column {choice.header!r} is mapped twice.")
        by_index |= dict.fromkeys(indices, choice)
    return by_index


def _column(
    index: int, header: str, heading: Heading, choice: ColumnChoice | None, options: FileOptions
) -> Column | None:
    meaning = heading.meaning or Meaning(None)
    if choice and choice.field != meaning.field:
        meaning = Meaning(None if choice.field == "ignore" else choice.field)
    if meaning.field is None:
        return None
    field, choice = meaning.field, choice or ColumnChoice(header="")
    timed = field in MEASURES and MEASURES[field].time_power != 0
    column = Column(
        index=index,
        header=header,
        field=field,
        unit=(choice.unit or heading.unit or meaning.unit) if timed else None,
        scale=choice.scale,
        percent=heading.percent and choice.scale is None,
        zero_is_blank=meaning.zero_is_blank
        if choice.zero_is_blank is None
        else choice.zero_is_blank,
        reciprocal=meaning.reciprocal,
        rank=meaning.rank,
    )
    if choice.unit and not timed:
        raise _unsettled(f"{field} involves no time, so column {column.label} takes no unit.")
    if field not in MEASURES or choice.unit or choice.scale:
        return column

    # In a heading that the caller had to map, most unknown words are just another language.
    unclear = [word for word in heading.unclear if heading.meaning or _SCALES.search(word)]
    unclear += [heading.unit] if heading.unit and not timed else []
    unclear += ["%"] if heading.percent and not is_share(field) else []
    if field == "holding_cost" and heading.percent:
        raise _unsettled(
            f"Column {column.label} is a percentage, and holding_cost is an amount of money. "
            f"For a share of unit_cost, map it to holding_rate with {option('columns')}."
        )
    if unclear:
        raise _unsettled(
            f"Column {column.label} is {field}, but {' '.join(unclear)!r} in its heading is no "
            f"unit that fits. Convert the column, or give its `unit` or `scale` with "
            f"{option('columns')}; a scale of 1 takes the numbers as they are."
        )
    stated = getattr(options.units, field, None)
    if heading.unit and stated not in (None, heading.unit):
        raise _unsettled(
            f"Column {column.label} has {field} by the {heading.unit}, but units.{field} is "
            f"{stated}. Drop one, or give the column's `unit` with {option('columns')}."
        )
    return column


def is_share(field: str) -> bool:
    """Whether a percentage makes sense for the field."""
    return field in MEASURES and MEASURES[field].unit.startswith(("share", "ratio", "exponent"))


def _without_rivals(columns: list[Column], chosen: set[int]) -> list[Column]:
    kept: list[Column] = []
    for field in dict.fromkeys(column.field for column in columns):
        rivals = sorted(
            (each for each in columns if each.field == field), key=lambda each: each.rank
        )
        if picked := [each for each in rivals if each.index in chosen]:
            rivals = [each.model_copy(update={"rank": 0}) for each in picked]
        elif field == "id":
            rivals = rivals[:1]
        for first, second in pairwise(rivals):
            if first.rank == second.rank:
                raise _unsettled(
                    f"Columns {first.label} and {second.label} both hold {field}. Choose one, by "
                    f"its heading or letter, with {option('columns')}."
                )
        kept += rivals
    return kept


def _check_quantities(columns: list[tuple[Column, Heading]]) -> None:
    for kind in ("quantity", "currency"):
        by_unit = {unit: column for column, heading in columns if (unit := getattr(heading, kind))}
        if len(by_unit) > 1:
            (one, first), (other, second), *_ = by_unit.items()
            raise _unsettled(
                f"Column {first.label} counts in {one}, but {second.label} in {other}. "
                f"Convert one, or give its `scale` with {option('columns')}."
            )


def _check_required(
    table: Table, fields: set[str], warnings: list[PlanWarning], options: FileOptions
) -> None:
    missing = [
        name for name in REQUIRED if name not in fields and getattr(options.defaults, name) is None
    ]
    if missing or not fields:
        hints = "".join(f" {warning.message}" for warning in warnings)
        raise _unsettled(
            f"The file has no column for {' or '.join(missing) or 'any field'}. Add one, map one "
            f"with {option('columns')}, or give a value with {option('defaults')}.{hints} "
            f"{list_headings(table.headers)}"
        )


def _reading(column: Column, columns: list[Column], options: FileOptions) -> ColumnReading:
    before = [each for each in columns if each.field == column.field and each.rank < column.rank]
    notes = [
        note
        for applies, note in (
            (before, f"Used where {' and '.join(each.label for each in before)} is blank."),
            (column.zero_is_blank, "0 means not set."),
            (column.percent, "Read as percentages."),
            (column.scale, f"Multiplied by {column.scale}."),
            (column.reciprocal, "The mean horizon is 1 over this."),
        )
        if applies
    ]
    timed = column.field in MEASURES and MEASURES[column.field].time_power
    return ColumnReading(
        column=column_letter(column.index),
        header=column.header,
        field=column.field,
        unit=(column.unit or options.units.of(column.field)) if timed else None,
        note=" ".join(notes) or None,
    )


def _misspelt(heading: Heading, taken: set[str]) -> str | None:
    """The field that no column holds and that this heading is close to, or starts or ends with."""
    free = [name for name in ItemFields.model_fields if name not in taken and name != "id"]
    names = {
        key: each.field
        for key, each in VOCABULARY.items()
        if each.field in free and len(key) > 4 and not each.reciprocal
    }
    key = heading.name.replace(" ", "")
    if near := closest(key, names, cutoff=0.8):
        return names[near]
    parts = [
        name for name in names if len(name) > 5 and (key.startswith(name) or key.endswith(name))
    ]
    return names[max(parts, key=len)] if parts else None


def _why_ignored(heading: Heading, chosen: bool, meant: str | None) -> str:
    if chosen:
        return "Ignored on request."
    if heading.meaning:
        return heading.meaning.note or f"Another column holds {heading.meaning.field}."
    return f"Not recognised; it looks like {meant}." if meant else "Not recognised."


def list_headings(headers: list[str]) -> str:
    return f"Its headings are {', '.join(repr(header[:40]) for header in headers[:60] if header)}."


def _unsettled(message: str) -> InvalidRequestError:
    return InvalidRequestError.at("/columns", message)

"""Decides what each column of an item list holds."""

import re
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from pydantic import BaseModel

from lotwise.errors import InvalidRequestError, invalid
from lotwise.messages import Message, field
from lotwise.plant.goods_units import PIECE
from lotwise.schemas.base import FRACTIONS
from lotwise.schemas.files import ColumnChoice, DecimalMark, ItemTableOptions
from lotwise.schemas.units import TimeUnit
from lotwise.tables.parsing.detection import (
    Table,
    chosen_columns,
    column_label,
    columns_named,
    list_headings,
)
from lotwise.tables.parsing.goods_headings import pack_in
from lotwise.tables.parsing.headings import Heading, parse_heading
from lotwise.tables.parsing.meanings import LAST_RESORT, Glossary, Meaning, key_of, keys_of
from lotwise.tables.parsing.shape import text_at
from lotwise.tables.parsing.vocabulary import glossary_of

PACK_SIZE = "pack_size"
"""The field of a column such as "Cups per case"."""
_SCALES = re.compile(r"\d|quart|shift|schicht|fortnight|second|thousand|tausend|tsd|dozen|^k$")


class Column(BaseModel):
    """How to read one column of an item list. It is stored with a run while that is computed."""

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
    quantity: str | None = None
    """The unit of goods that its heading names."""

    @property
    def label(self) -> str:
        return column_label(self.index, self.header)


class Switched(NamedTuple):
    """A column that is ignored in the rows where the column `switch` matches `off`."""

    column: int
    switch: int
    off: re.Pattern[str]


class Layout(NamedTuple):
    table: Table
    """With any row of units joined to its headings."""
    glossary: Glossary
    headings: list[Heading]
    choices: dict[int, ColumnChoice]
    columns: list[Column]
    """Those of one field are in the order in which they are tried."""
    ids: list[int]
    """The columns that name an item: the first that a row fills."""
    switches: list[Switched]
    kept: list[int]
    refusals: dict[int, Message]

    def is_of_child(self, column: Column) -> bool:
        meaning = self.headings[column.index].meaning
        return bool(meaning and meaning.of_child)


def lay_out(table: Table, options: ItemTableOptions, *, strict: bool = True) -> Layout:
    """Decide what each column holds. Unless `strict`, list faults in `refusals` and raise none."""
    glossary = glossary_of(options.defaults, table.headers)
    choices, kept = chosen_columns(table.headers, options.columns), _kept(table, options)
    table = table._replace(headers=table.headers_with_units)
    choices |= chosen_columns(table.headers, options.columns)
    headings = [parse_heading(header, glossary) for header in table.headers]
    columns, refusals = [], {}
    for index, (header, heading) in enumerate(zip(table.headers, headings, strict=True)):
        if glossary.has_packs and not heading.meaning and pack_in(header):
            heading = headings[index] = Heading(header, Meaning(PACK_SIZE, zero_is_blank=True))
        try:
            if column := _column(index, header, heading, choices.get(index), options):
                columns.append(column)
        except InvalidRequestError as error:
            if strict:
                raise
            refusals[index] = error.faults[0].message
    switches = _switches(table, headings, columns, choices)
    levers = {each.switch for each in switches if each.switch != each.column}
    columns = [each for each in columns if each.index not in levers]
    switches = [each for each in switches if each.column not in levers]
    ids = _id_columns(table, columns, choices)
    columns = _without_rivals([each for each in columns if each.field != "id"], choices, strict)
    if strict:
        unscaled = [(each, headings[each.index]) for each in columns if each.scale is None]
        _check_quantities(
            unscaled, ("currency",) if glossary.has_packs else ("quantity", "currency")
        )
    used = {each.index for each in columns}
    switches = [each for each in switches if each.column in used]
    return Layout(table, glossary, headings, choices, columns, ids, switches, kept, refusals)


def _column(
    index: int,
    header: str,
    heading: Heading,
    choice: ColumnChoice | None,
    options: ItemTableOptions,
) -> Column | None:
    meaning = heading.meaning or Meaning(None)
    if choice and choice.field != meaning.field:
        meaning = Meaning(None if choice.field == "ignore" else choice.field)
    if meaning.field is None:
        return None
    name, choice = meaning.field, choice or ColumnChoice(header="")
    measures = options.units.measures
    timed = name in measures and measures[name].time_power != 0
    column = Column(
        index=index,
        header=header,
        field=name,
        unit=(choice.unit or heading.unit_of_time or meaning.unit) if timed else None,
        scale=choice.scale,
        percent=heading.percent and choice.scale is None,
        zero_is_blank=meaning.zero_is_blank
        if choice.zero_is_blank is None
        else choice.zero_is_blank,
        reciprocal=meaning.reciprocal,
        rank=meaning.rank,
        quantity=None if choice.scale else heading.quantity,
    )
    unfit = partial(invalid, "/columns", "unfit_unit", column=column.label, name=field(name))
    if choice.unit and not timed:
        raise unfit("{name} involves no time, so column {column} takes no unit.")
    if name not in measures or choice.unit or choice.scale:
        return column

    # In a heading that the caller had to map, most unknown words are just another language.
    unclear = [word for word in heading.unclear if heading.meaning or _SCALES.search(word)]
    if heading.quantity not in (None, PIECE) and not measures[name].goods_power:
        unclear.append(str(heading.quantity))
    unclear += [heading.unit] if heading.unit and not timed else []
    unclear += ["%"] if heading.percent and measures[name].dimension not in FRACTIONS else []
    if name == "holding_cost" and heading.percent:
        raise unfit(
            "Column {column} is a percentage, and {holding_cost} is an amount of money. "
            "For a share of {unit_cost}, map it to {holding_rate} with {columns:option}."
        )
    if unclear:
        raise unfit(
            "Column {column} is {name}, but {words!r} in its heading is no unit that fits. "
            "Convert the column, or give its {unit:quoted} or {scale:quoted} with "
            "{columns:option}; a scale of 1 takes the numbers as they are.",
            words=" ".join(unclear),
        )
    stated = getattr(options.units, name) if name in options.units.model_fields_set else None
    if heading.unit and stated not in (None, heading.unit):
        raise unfit(
            "Column {column} has {name} by the {headed}, but {setting} is {stated}. Drop one, or "
            "give the column's {unit:quoted} with {columns:option}.",
            headed=heading.unit,
            setting=field(f"units.{name}"),
            stated=stated,
        )
    return column


def _switches(
    table: Table, headings: list[Heading], columns: list[Column], choices: dict[int, ColumnChoice]
) -> list[Switched]:
    keys = {key_of(each): at for at, each in enumerate(table.headers) if at not in choices}
    switches = []
    for column in columns:
        meaning = headings[column.index].meaning
        if not (meaning and meaning.switch and meaning.field == column.field):
            continue
        found = (keys[key] for key in keys_of(meaning.switch.headings) if key in keys)
        # Odoo has given one label to a switch and to what it switches.
        levers = [at for at in found if at != column.index and _holds_no_amounts(table, at)]
        if levers or meaning.unset:
            lever, off = (
                (levers[0], meaning.switch.off) if levers else (column.index, meaning.unset)
            )
            switches.append(Switched(column.index, lever, re.compile(off or "", re.IGNORECASE)))
    return switches


def _holds_no_amounts(table: Table, index: int) -> bool:
    return not any(re.match(r"[2-9]|1\d", text_at(row, index)) for row in table.sample())


def _id_columns(table: Table, columns: list[Column], choices: dict[int, ColumnChoice]) -> list[int]:
    ranked = sorted(columns, key=lambda each: (each.field != "id", each.rank))
    ids = [each.index for each in ranked if each.field == "id"]
    if picked := [index for index in ids if index in choices]:
        if len(picked) > 1:
            raise _both_hold("id", *map(table.label, picked[:2]))
        return picked
    ids += [each.index for each in ranked if each.field == "name"][:1]
    sample = table.sample()
    return sorted(ids, key=lambda index: not any(text_at(row, index) for row in sample))


def _without_rivals(
    columns: list[Column], choices: dict[int, ColumnChoice], strict: bool
) -> list[Column]:
    kept: list[Column] = []
    for name in dict.fromkeys(column.field for column in columns):
        rivals = sorted(
            (each for each in columns if each.field == name), key=lambda each: each.rank
        )
        if name == PACK_SIZE:
            kept += rivals
            continue
        if picked := [each for each in rivals if each.index in choices]:
            rivals = [each.model_copy(update={"rank": 0}) for each in picked]
        elif name == "name":
            rivals = rivals[:1]
        else:
            rivals = [each for each in rivals if each.rank < LAST_RESORT] or rivals
        for first, second in pairwise(rivals):
            if strict and first.rank == second.rank:
                raise _both_hold(name, first.label, second.label)
        kept += rivals
    return kept


def _both_hold(name: str, one: str, other: str) -> InvalidRequestError:
    words = (
        "Columns {one} and {other} both hold {name}. Choose one, by its heading or letter, with "
        "{columns:option}."
    )
    return invalid("/columns", "ambiguous_column", words, name=field(name), one=one, other=other)


def _check_quantities(columns: list[tuple[Column, Heading]], kinds: tuple[str, ...]) -> None:
    for kind in kinds:
        by_unit = {
            unit: each.label for each, heading in columns if (unit := getattr(heading, kind))
        }
        if len(by_unit) > 1:
            (a, one), (b, other), *_ = by_unit.items()
            words = (
                "Column {one} counts in {a}, but {other} in {b}. Convert one, or give its "
                "{scale:quoted} with {columns:option}."
            )
            raise invalid("/columns", "unfit_unit", words, one=one, a=a, other=other, b=b)


def _kept(table: Table, options: ItemTableOptions) -> list[int]:
    kept = []
    for place, name in enumerate(options.keep):
        if not (indices := columns_named(table.headers, name)):
            words = "The item list has no column {given!r} to keep. {known}"
            known = list_headings(table.headers)
            raise invalid(f"/keep/{place}", "unknown_choice", words, given=name, known=known)
        kept.append(indices[0])
    return list(dict.fromkeys(kept))

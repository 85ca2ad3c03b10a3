"""Finds the table in a file: its sheet or delimiter, and its row of headings."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import PurePath
from typing import NamedTuple, Self, TypeAlias, TypeVar

from lotwise.errors import Fault, UnreadableRequestError, invalid
from lotwise.messages import Message, phrase, say
from lotwise.schemas.estimate import HistoryColumn
from lotwise.schemas.files import (
    ColumnChoice,
    ColumnReading,
    DecimalMark,
    FileReading,
    TableOptions,
)
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.units import TimeUnit
from lotwise.tables.formats.blocks import Row
from lotwise.tables.formats.sheet import Sheet, column_letter, text_of
from lotwise.tables.parsing.profiles import NO_PROFILE, Profile, profile_of
from lotwise.tables.parsing.shape import Grouping, are_alike, grouping_in, kind_of, unit_row_in
from lotwise.tables.parsing.skipped import Skipped

_ROWS_SEARCHED, _ROWS_SAMPLED, _ROWS_BELOW_UNITS = 100, 200, 20
_LONGEST_SAMPLE, _SPARE_COLUMNS = 40, 20
ON_REQUEST = say("ignored", "Ignored on request.")

Choice = TypeVar("Choice", bound=ColumnChoice | HistoryColumn)
Recognised: TypeAlias = Callable[[list[str]], int]
"""How many fields these headings name."""


class Table(NamedTuple):
    sheet: Sheet
    header_row: int
    """0 if it has none."""
    headers: list[str]
    recognised: int
    rows_above: int
    """Those before the first record."""
    first_width: int = 0
    """Without headings: how many cells the first record fills."""
    unit_row: tuple[str, ...] = ()
    grouping: Grouping | None = None
    profile: Profile = NO_PROFILE
    spec_name: str | None = None
    file_name: str | None = None

    @classmethod
    def headed(cls, sheet: Sheet, row: int, headers: list[str], recognised: int) -> Self:
        return cls(sheet, row, headers, recognised, rows_above=row)

    @property
    def names(self) -> tuple[str, str]:
        """The name of the table's sheet, and that of its file without the extension."""
        return self.sheet.name or "", PurePath(self.file_name or "").stem

    @property
    def place(self) -> str:
        return ", ".join(filter(None, (self.file_name, self.sheet.name))) or self.spec_name or ""

    def fault(self, message: Message) -> Fault:
        return Fault("/file", say(message.code, "In {place!r}: {it}", place=self.place, it=message))

    def is_called(self, name: str) -> bool:
        names = (*self.names, self.file_name or "")
        return bool(name) and name.casefold() in (each.casefold() for each in names)

    def stated(self, options: object) -> str | None:
        """Return the name of the table that the caller's options say this is, if they do."""
        own = (each for each in getattr(options, "tables", ()) if self.is_called(each.name))
        return next((str(each.table) for each in own), getattr(options, "table", None))

    def label(self, index: int) -> str:
        return column_label(index, self.headers[index])

    @property
    def headers_with_units(self) -> list[str]:
        return [self.with_unit(index) for index in range(len(self.headers))]

    def with_unit(self, index: int) -> str:
        """Return a column's heading, with its unit added if the table has a row of units."""
        header, unit = self.headers[index], "".join(self.unit_row[index : index + 1])
        return f"{header} ({unit})" if header and unit else header

    @property
    def titles(self) -> list[str]:
        """The lines of text above the headings."""
        rows = islice(self.sheet.rows(), max(self.header_row - 1, 0))
        return [" ".join(filter(None, map(text_of, row)))[:200] for row in rows]

    def sample(self) -> list[Row]:
        """Return the first rows below the headings."""
        rows: list[Row] = []
        with suppress(UnreadableRequestError):
            rows.extend(islice(self.sheet.rows(), self.rows_above, self.rows_above + _ROWS_SAMPLED))
        return rows

    def reading(
        self, mark: DecimalMark | None, columns: list[ColumnReading], skipped: Skipped | None = None
    ) -> FileReading:
        samples: dict[int, str] = {}
        for row in self.sample()[:_ROWS_SEARCHED]:
            for index, text in enumerate(map(text_of, row)):
                if text.strip("-=_+| "):
                    samples.setdefault(index, text[:_LONGEST_SAMPLE])
        by_letter = {column_letter(index): text for index, text in samples.items()}
        skipped = skipped or Skipped()
        return FileReading(
            table=self.spec_name,
            name=self.file_name,
            system=self.profile.name or None,
            format=self.sheet.format,
            encoding=self.sheet.encoding,
            delimiter=self.sheet.delimiter,
            decimal_mark=mark,
            sheet=self.sheet.name,
            header_row=self.header_row,
            columns=[
                each.model_copy(update={"sample": by_letter.get(each.column)}) for each in columns
            ],
            skipped_rows=skipped.rows(),
            skip_counts=skipped.counts(),
        )


def column_label(index: int, header: str) -> str:
    return f"{column_letter(index)} ({header!r})" if header else column_letter(index)


def find_tables(sheets: list[Sheet], options: TableOptions, recognised: Recognised) -> list[Table]:
    """Find each sheet's row of headings: the row that names the most known fields."""
    tables = [table for sheet in sheets if (table := _best_header(sheet, options, recognised))]
    if not tables:
        if row := options.header_row:
            raise invalid("/header_row", "empty_table", "Row {row} is empty.", row=row)
        # If an error hid the rows, this raises it.
        for sheet in sheets:
            next(sheet.rows(), None)
        raise UnreadableRequestError("The file is empty.")
    return tables


def columns_named(headers: list[str], name: str) -> list[int]:
    """Return the columns that have this heading, in any letter case, or else this letter."""
    wanted = " ".join(name.split()).casefold()
    indices = [index for index, header in enumerate(headers) if header.casefold() == wanted]
    return indices or [index for index in range(len(headers)) if column_letter(index) == name]


def chosen_columns(headers: list[str], choices: Sequence[Choice]) -> dict[int, Choice]:
    """Return the caller's choices for the columns of this table, by their index."""
    by_index: dict[int, Choice] = {}
    for place, choice in enumerate(choices):
        indices = columns_named(headers, choice.header)
        if any(index in by_index for index in indices):
            words = "Column {given!r} is mapped twice."
            raise invalid(f"/columns/{place}/header", "repeated", words, given=choice.header)
        by_index |= dict.fromkeys(indices, choice)
    return by_index


def column_reading(
    index: int,
    header: str,
    name: str | None,
    notes: list[Message],
    unit: TimeUnit | None = None,
    unit_label: str | None = None,
) -> ColumnReading:
    return ColumnReading(
        column=column_letter(index),
        header=header,
        field=name,
        unit=unit,
        unit_label=unit_label,
        notes=[PlanWarning.of(each) for each in notes],
    )


def list_headings(headers: list[str]) -> str:
    if not any(headers):
        return phrase(
            "It has no row of headings, since its first row looks like the others. Name each "
            "column by its letter, such as A, or give {header_row:option}."
        )
    return f"Its headings are {', '.join(repr(header[:40]) for header in headers[:60] if header)}."


def _best_header(sheet: Sheet, options: TableOptions, recognised: Recognised) -> Table | None:
    rows: list[Row] = []
    # Cut at the wrong delimiter, a sound file can look broken.
    with suppress(UnreadableRequestError):
        rows.extend(islice(sheet.rows(), max(options.header_row or 0, _ROWS_SEARCHED) + 1))
    filled = [(number, row) for number, row in enumerate(rows, 1) if any(map(text_of, row))]
    if options.header_row == 0:
        tables = [_without_headings(sheet, *first) for first in filled[:1]]
    elif options.header_row:
        headed = (_headers_in(row) for number, row in filled if number == options.header_row)
        tables = [
            Table.headed(sheet, options.header_row, each, recognised(each)) for each in headed
        ]
    else:
        tables = list(_candidates(sheet, filled, recognised))
    best = max(tables, key=_merit, default=None)
    return best and _shaped(best)


def _candidates(
    sheet: Sheet, rows: list[tuple[int, Row]], recognised: Recognised
) -> Iterator[Table]:
    """Yield a table for each row that could be the headings. One like the row above cannot."""
    kinds = [[], *([*map(kind_of, row)] for _, row in rows), []]
    for (number, row), above, own, below in zip(rows, kinds, kinds[1:], kinds[2:], strict=False):
        if number > _ROWS_SEARCHED or are_alike(above, own):
            continue
        headers, is_like_next = _headers_in(row), are_alike(own, below)
        # Beside numbers, a D is more likely a class than the symbol of demand.
        has_numbers = "number" in own
        words = [
            "" if (is_like_next and kind == "date") or (has_numbers and len(text) < 3) else text
            for text, kind in zip(headers, own, strict=True)
        ]
        count, filled = recognised(words), [len(it) - it.count("blank") for it in (above, own)]
        if not is_like_next or (count and filled[0] < filled[1]):
            yield Table.headed(sheet, number, headers, count)
        elif filled[0] < filled[1]:
            yield _without_headings(sheet, number, row)


def _merit(table: Table) -> tuple[int, int]:
    width = sum(map(bool, table.headers)) if table.header_row else table.first_width
    return table.recognised, width


def _headers_in(row: Row) -> list[str]:
    return [" ".join(text_of(cell).split())[:200] for cell in row]


def _without_headings(sheet: Sheet, number: int, first: Row) -> Table:
    filled = sum(bool(text_of(cell)) for cell in first)
    return Table(sheet, 0, [""] * len(first), 0, rows_above=number - 1, first_width=filled)


def _shaped(table: Table) -> Table:
    sample = table.sample()
    # Delimiters after the last heading would have each row padded to as many cells.
    named = max((at + 1 for at, each in enumerate(table.headers) if each), default=0)
    if len(table.headers) > (width := max([named, *map(len, sample)])) + _SPARE_COLUMNS:
        table = table._replace(headers=table.headers[:width])
    units = unit_row_in(sample[:_ROWS_BELOW_UNITS]) if table.header_row else ()
    return table._replace(
        rows_above=table.rows_above + bool(units),
        unit_row=units,
        grouping=grouping_in(sample[bool(units) :]),
        profile=profile_of(table.headers),
    )

"""Finds the table in a file: its sheet or delimiter, and its row of headings."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple, TypeVar

from lotwise.errors import UnreadableRequestError, invalid
from lotwise.messages import Message, say
from lotwise.schemas.estimate import HistoryColumn
from lotwise.schemas.files import (
    ColumnChoice,
    ColumnReading,
    DecimalMark,
    FileReading,
    SkippedRow,
    TableOptions,
)
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.units import TimeUnit
from lotwise.tables.formats.sheet import Sheet, column_letter, text_of

_ROWS_SEARCHED = 100
_LONGEST_SAMPLE = 40
ON_REQUEST = say("ignored", "Ignored on request.")

Choice = TypeVar("Choice", bound=ColumnChoice | HistoryColumn)


class Table(NamedTuple):
    sheet: Sheet
    header_row: int
    headers: list[str]
    recognised: int
    has_units_row: bool = False
    spec_name: str | None = None
    file_name: str | None = None

    def label(self, index: int) -> str:
        return f"{column_letter(index)} ({self.headers[index]!r})"

    def reading(
        self, mark: DecimalMark | None, columns: list[ColumnReading], skipped: Iterable[SkippedRow]
    ) -> FileReading:
        samples: dict[str, str] = {}
        first = self.header_row + self.has_units_row
        with suppress(UnreadableRequestError):
            for row in islice(self.sheet.rows(), first, first + _ROWS_SEARCHED):
                for index, text in enumerate(map(text_of, row)):
                    if text.strip("-=_+| "):
                        samples.setdefault(column_letter(index), text[:_LONGEST_SAMPLE])
        return FileReading(
            table=self.spec_name,
            name=self.file_name,
            format=self.sheet.format,
            encoding=self.sheet.encoding,
            delimiter=self.sheet.delimiter,
            decimal_mark=mark,
            sheet=self.sheet.name,
            header_row=self.header_row,
            columns=[
                each.model_copy(update={"sample": samples.get(each.column)}) for each in columns
            ],
            skipped_rows=list(skipped),
        )


def find_tables(
    sheets: list[Sheet], options: TableOptions, recognised: Callable[[list[str]], int]
) -> list[Table]:
    """Each sheet's row with the most headings that mean something."""
    tables = [table for sheet in sheets if (table := _best_header(sheet, options, recognised))]
    if not tables:
        if row := options.header_row:
            raise invalid("/header_row", "empty_table", "Row {row} is empty.", row=row)
        # If an error hid the rows, this raises it.
        for sheet in sheets:
            next(sheet.rows(), None)
        raise UnreadableRequestError("The file is empty.")
    return tables


def chosen_columns(headers: list[str], choices: Sequence[Choice]) -> dict[int, Choice]:
    """The caller's choices for the columns of this table, by their index."""
    by_index: dict[int, Choice] = {}
    for place, choice in enumerate(choices):
        wanted = " ".join(choice.header.split()).casefold()
        indices = [index for index, header in enumerate(headers) if header.casefold() == wanted]
        indices = indices or [
            at for at in range(len(headers)) if column_letter(at) == choice.header
        ]
        if any(index in by_index for index in indices):
            words = "Column {given!r} is mapped twice."
            raise invalid(f"/columns/{place}/header", "repeated", words, given=choice.header)
        by_index |= dict.fromkeys(indices, choice)
    return by_index


def column_reading(
    index: int, header: str, name: str | None, unit: TimeUnit | None, notes: list[Message]
) -> ColumnReading:
    return ColumnReading(
        column=column_letter(index),
        header=header,
        field=name,
        unit=unit,
        note=" ".join(notes) or None,
        notes=[PlanWarning.of(each) for each in notes],
    )


def list_headings(headers: list[str]) -> str:
    return f"Its headings are {', '.join(repr(header[:40]) for header in headers[:60] if header)}."


def _best_header(
    sheet: Sheet, options: TableOptions, recognised: Callable[[list[str]], int]
) -> Table | None:
    tables = []
    # Cut at the wrong delimiter, a sound file can look broken.
    with suppress(UnreadableRequestError):
        for number, row in enumerate(islice(sheet.rows(), options.header_row or _ROWS_SEARCHED), 1):
            headers = [" ".join(text_of(cell).split())[:200] for cell in row]
            if any(headers) and options.header_row in (None, number):
                tables.append(Table(sheet, number, headers, recognised(headers)))
    return max(
        tables, key=lambda table: (table.recognised, sum(map(bool, table.headers))), default=None
    )

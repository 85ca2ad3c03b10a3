"""Finds the table in a file: its sheet or delimiter, and its row of headings."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import islice, zip_longest
from pathlib import Path
from typing import NamedTuple

from lotwise.errors import InvalidRequestError, UnreadableRequestError
from lotwise.schemas.catalog import (
    ColumnReading,
    DecimalMark,
    FileReading,
    ItemTableOptions,
    SkippedRow,
    TableOptions,
)
from lotwise.tables.formats.sheet import Sheet, column_letter, option, text_of
from lotwise.tables.formats.signatures import format_of
from lotwise.tables.formats.text import text_sheets
from lotwise.tables.formats.workbook import workbook_sheets
from lotwise.tables.parsing.headings import CURRENCIES, parse_heading
from lotwise.tables.parsing.numbers import looks_numeric

_ROWS_SEARCHED = 100
_LONGEST_SAMPLE = 40
_ERPNEXT_NAMES = "Column Name:"


class Table(NamedTuple):
    sheet: Sheet
    header_row: int
    headers: list[str]
    recognised: int
    has_units_row: bool = False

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


def open_sheets(path: Path, options: TableOptions) -> list[Sheet]:
    with path.open("rb") as file:
        kind = format_of(file)
    for name in ("sheet",) if kind == "text" else ("delimiter", "encoding"):
        if getattr(options, name) is not None:
            raise InvalidRequestError.at(
                f"/{name}", f"This file is {kind}, to which {option(name)} does not apply."
            )
    return text_sheets(path, options) if kind == "text" else workbook_sheets(path, kind, options)


def find_item_table(sheets: list[Sheet], options: ItemTableOptions) -> Table:
    chosen = {choice.header.strip().casefold() for choice in options.columns}

    def recognised(headers: list[str]) -> int:
        meanings = [parse_heading(header).meaning for header in headers]
        fields = {meaning.field for meaning in meanings if meaning and meaning.field}
        count = len(fields) + len(chosen & {header.casefold() for header in headers})
        return count + (headers[0] == _ERPNEXT_NAMES)

    return _with_units_row(find_table(sheets, options, recognised))


def find_table(
    sheets: list[Sheet], options: TableOptions, recognised: Callable[[list[str]], int]
) -> Table:
    """The sheet or delimiter, and the row, with the most headings that mean something."""
    tables = [table for sheet in sheets if (table := _best_header(sheet, options, recognised))]
    if not tables:
        if options.header_row:
            raise InvalidRequestError.at("/header_row", f"Row {options.header_row} is empty.")
        # If an error hid the rows, this raises it.
        for sheet in sheets:
            next(sheet.rows(), None)
        raise UnreadableRequestError("The file is empty.")
    best = max(tables, key=lambda table: (table.recognised, len(table.headers)))
    rivals = [table for table in tables if table.recognised >= max(best.recognised - 1, 2)]
    if best.sheet.name and len(rivals) > 1:
        names = ", ".join(repr(table.sheet.name) for table in rivals)
        raise InvalidRequestError.at(
            "/sheet",
            f"Several sheets hold such a table: {names}. Choose one with {option('sheet')}.",
        )
    return best


def _with_units_row(table: Table) -> Table:
    """Join a row of units below the headings to them."""
    row = next(islice(table.sheet.rows(), table.header_row, None), [])
    units = [text_of(cell).strip("()[]") for cell in row]
    parsed = [parse_heading(f"? ({unit})") for unit in units if unit]
    clear = [each for each in parsed if not each.unclear]
    names_a_unit = any(each.unit or each.quantity or each.percent for each in clear)
    names_a_unit |= any(unit.casefold() in (*"$€£¥", *CURRENCIES) for unit in units)
    if any(map(looks_numeric, row)) or not names_a_unit or 2 * len(clear) < len(parsed):
        return table
    headers = [
        f"{header} ({unit})" if header and unit else header
        for header, unit in zip_longest(table.headers, units[: len(table.headers)])
    ]
    return table._replace(headers=headers, has_units_row=True)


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

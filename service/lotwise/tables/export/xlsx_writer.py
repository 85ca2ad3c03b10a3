"""Tables as the sheets of a workbook, with a summary."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import chain, count
from pathlib import Path
from typing import Any

import numpy as np
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from lotwise.errors import TooLargeError
from lotwise.tables.export.table import Column, Formatted, NumberFormat, Sections, Sheets

_HEADING = {"bold": True, "bg_color": "#E8EEF4", "bottom": 1}
_WIDTHS = {"item_id": 20, "row": 7, "binding": 22, "error": 40, "warnings": 40}
_WIDTHS |= {
    "Item": 20,
    "Name": 28,
    "Material": 20,
    "Message": 110,
    "Lot id": 22,
    "Kind": 20,
    "Cause": 18,
    "Notes": 60,
    "Defaults used": 40,
}
_AMOUNT, _SMALL_AMOUNT = "#,##0.00", "0.0000"
_SHARES = "waste_share", "backorder_share", "fill_rate", "current.waste_share", "current.fill_rate"
_NOT_IN_SHEET_NAMES = re.compile(r"[][:*?/\\\x00-\x1f]")
MOST_SHEET_ROWS = 1_048_576
MARKUP_GUARD = "\u200b"
_FORMATS = {"row": "0", "solver.evaluations": "#,##0", "solver.gap": "General"}
_FORMATS |= dict.fromkeys(_SHARES, "0.0%")
_FORMATS |= dict.fromkeys(("lot_count", "item_count", "overloaded_days"), "#,##0")


def write_xlsx(sheets: Sheets, summary: Sections, path: Path) -> None:
    """Write a workbook. Text is always written as text, so that none can become a formula."""
    book = Workbook(path, {"constant_memory": True, "use_zip64": True})
    taken = {"summary", "history"}
    if sheets.summary_first:
        _write_summary(book, summary)
    for name, export in sheets.tables:
        sheet = book.add_worksheet(_sheet_name(name, taken))
        _write_table(book, sheet, *export, {**_FORMATS, **sheets.formats})
    if not sheets.summary_first:
        _write_summary(book, summary)
    try:
        book.close()
    except FileCreateError as error:
        # It wraps the cause, such as a full disk.
        raise error.args[0] from None


def _sheet_name(name: str, taken: set[str]) -> str:
    """Return the nearest sheet name that Excel allows and that is not yet `taken`."""
    allowed = _NOT_IN_SHEET_NAMES.sub(" ", name)[:31].strip(" '") or "Sheet"
    names = chain([allowed], (f"{allowed[:25]} ({number})" for number in count(2)))
    free = next(each for each in names if each.lower() not in taken)
    taken.add(free.lower())
    return free


def _write_table(
    book: Any,
    sheet: Any,
    headings: Sequence[str],
    blocks: Iterable[Sequence[Column]],
    formats: Mapping[str, NumberFormat],
) -> None:
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    write_headings(book, sheet, headings)
    style_of = cache(lambda code: book.add_format({"num_format": code}))
    red = book.add_format({"font_color": "#B5382F"})
    used = np.zeros(len(headings), dtype=bool)
    row = 1
    for columns in blocks:
        if row + len(columns[0]) > MOST_SHEET_ROWS:
            raise TooLargeError(f"The table {sheet.name} is too long for a workbook. Ask for CSV.")
        numbers, texts = [], []
        for place, (name, column) in enumerate(zip(headings, columns, strict=True)):
            if isinstance(column, np.ndarray) and not np.isnan(column).all():
                numbers.append((place, column.tolist(), formats.get(name, _by_size)))
            elif not isinstance(column, np.ndarray) and any(column):
                texts.append((place, column, red if name == "error" else None))
        used[[place for place, _, _ in (*numbers, *texts)]] = True
        for index in range(len(columns[0])):
            for place, values, form in numbers:
                if (value := values[index]) == value:
                    style = style_of(form if isinstance(form, str) else form(value))
                    sheet.write_number(row, place, value, style)
            for place, column, style in texts:
                if column[index]:
                    write_text(sheet, row, place, column[index], style)
            row += 1
    sheet.autofilter(0, 0, row - 1, len(headings) - 1)
    for place, name in enumerate(headings):
        hidden = {"hidden": row > 1 and not used[place]}
        sheet.set_column(place, place, _WIDTHS.get(name, max(len(name) + 4, 13)), None, hidden)


def _by_size(value: float) -> str:
    return _SMALL_AMOUNT if 0 < abs(value) < 1 else _AMOUNT


def write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    # The writer takes a string of this shape for its own markup; a zero-width space defuses it.
    is_markup = text.startswith("<r>") and text.endswith("</r>")
    sheet.write_string(row, column, text + MARKUP_GUARD if is_markup else text, style)


def _write_summary(book: Any, sections: Sections) -> None:
    sheet = book.add_worksheet("Summary")
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    heading = book.add_format(_HEADING)
    whole, amount = (
        book.add_format({"num_format": each, "align": "left"}) for each in ("#,##0", _SMALL_AMOUNT)
    )
    for column, width in enumerate((34, 22, 16, 16, 22)):
        sheet.set_column(column, column, width)
    row = 0
    for headings, lines in sections.items():
        for number, line in enumerate([headings, *lines] if lines else []):
            for column, cell in enumerate(line):
                if isinstance(cell, str):
                    write_text(sheet, row, column, cell, None if number else heading)
                elif isinstance(cell, Formatted):
                    style = book.add_format({"num_format": cell.code, "align": "left"})
                    sheet.write_number(row, column, cell, style)
                elif cell is not None:
                    sheet.write_number(row, column, cell, whole if type(cell) is int else amount)
            row += 1
        row += bool(lines)


def write_headings(book: Any, sheet: Any, headings: Sequence[str]) -> None:
    sheet.write_row(0, 0, headings, book.add_format(_HEADING))
    sheet.freeze_panes(1, 1)

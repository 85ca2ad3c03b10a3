"""A catalogue as a workbook, and an empty one to fill in."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from xlsxwriter import Workbook

from lotwise.catalogs.export import HEADINGS, column_of
from lotwise.catalogs.results import Finished
from lotwise.schemas.catalog import Catalog
from lotwise.schemas.item import MEASURES, REQUIRED, ItemFields

TEMPLATE_HEADINGS = tuple(ItemFields.model_fields)

_HEADING = {"bold": True, "bg_color": "#E8EEF4", "bottom": 1}
_WIDTHS = {"item_id": 20, "row": 7, "binding": 22, "error": 40, "warnings": 40}
_AMOUNT, _SMALL_AMOUNT = "#,##0.00", "0.0000"
_FORMATS = {"row": "0", "solver.evaluations": "#,##0", "solver.gap": "General"}
_FORMATS |= dict.fromkeys(("waste_share", "backorder_share"), "0.0%")


def write_xlsx(finished: Finished, path: Path) -> None:
    """Text is always written as text, so that nothing in it can become a formula."""
    with Workbook(path, {"constant_memory": True, "use_zip64": True}) as book:
        _write_plans(book, finished)
        _write_summary(book, finished.overview.catalog)


def _write_plans(book: Any, finished: Finished) -> None:
    sheet = book.add_worksheet("Plans")
    _write_headings(book, sheet, HEADINGS)
    sheet.autofilter(0, 0, finished.overview.catalog.summary.rows, len(HEADINGS) - 1)
    styles = {
        code: book.add_format({"num_format": code})
        for code in (_AMOUNT, _SMALL_AMOUNT, *_FORMATS.values())
    }
    red = book.add_format({"font_color": "#B5382F"})
    used = np.zeros(len(HEADINGS), dtype=bool)
    row = 1
    for chunk in finished.chunks():
        numbers, texts = [], []
        for place, name in enumerate(HEADINGS):
            column = column_of(chunk, name)
            if isinstance(column, np.ndarray) and not np.isnan(column).all():
                numbers.append((place, column.tolist(), styles.get(_FORMATS.get(name, ""))))
            elif not isinstance(column, np.ndarray) and any(column):
                texts.append((place, column, red if name == "error" else None))
        used[[place for place, _, _ in (*numbers, *texts)]] = True
        for index in range(len(chunk.rows)):
            for place, values, style in numbers:
                if (value := values[index]) == value:
                    by_size = styles[_SMALL_AMOUNT if 0 < abs(value) < 1 else _AMOUNT]
                    sheet.write_number(row, place, value, style or by_size)
            for place, column, style in texts:
                if column[index]:
                    _write_text(sheet, row, place, column[index], style)
            row += 1
    for place, name in enumerate(HEADINGS):
        hidden = {"hidden": not used[place]}
        sheet.set_column(place, place, _WIDTHS.get(name, max(len(name) + 4, 13)), None, hidden)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    # The writer takes a string of this shape for its own markup; a zero-width space defuses it.
    is_markup = text.startswith("<r>") and text.endswith("</r>")
    sheet.write_string(row, column, text + "\u200b" if is_markup else text, style)


def _write_summary(book: Any, catalog: Catalog) -> None:
    summary = catalog.summary
    sections: dict[tuple[str, ...], list[tuple[str | float | None, ...]]] = {
        ("Summary", ""): [
            ("Rows", summary.rows),
            ("Planned", summary.planned),
            ("Failed", summary.failed),
            ("Compared with today's lot", summary.compared),
            ("Saving per year", round(summary.saving_per_year)),
        ],
        ("Limit", "Plans it binds"): [(each.limit, each.count) for each in summary.limits],
        ("Warning", "Rows"): [(each.code, each.count) for each in summary.warnings],
        ("About the input", ""): [(each.code, each.message) for each in catalog.warnings],
    }
    if file := catalog.file:
        sections["Column", "Read as", "Unit of time", "Note"] = [
            (f"{each.column}: {each.header}", each.field or "(ignored)", each.unit, each.note)
            for each in file.columns
        ]
        sections["Row that is no item", "Taken for", "Text"] = [
            (f"Row {each.row}", each.reason, each.text) for each in file.skipped_rows
        ]

    sheet = book.add_worksheet("Summary")
    heading, count = (
        book.add_format(_HEADING),
        book.add_format({"num_format": "#,##0", "align": "left"}),
    )
    for column, width in enumerate((34, 22, 16, 50)):
        sheet.set_column(column, column, width)
    row = 0
    for headings, lines in sections.items():
        for number, line in enumerate([headings, *lines] if lines else []):
            for column, cell in enumerate(line):
                if isinstance(cell, str):
                    _write_text(sheet, row, column, cell, None if number else heading)
                elif cell is not None:
                    sheet.write_number(row, column, cell, count)
            row += 1
        row += bool(lines)


def template_xlsx() -> bytes:
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        items, fields = book.add_worksheet("Items"), book.add_worksheet("Fields")
        _write_headings(book, items, TEMPLATE_HEADINGS)
        # Typed into a text column, 000417 keeps its zeros.
        items.set_column(0, 0, 20, book.add_format({"num_format": "@"}))
        items.set_column(1, len(TEMPLATE_HEADINGS) - 1, 19)
        _write_headings(book, fields, ("Field", "Needed", "Unit (time is in days)", "Meaning"))
        for row, (name, field) in enumerate(ItemFields.model_fields.items(), start=1):
            measure = MEASURES.get(name)
            unit, meaning = (
                (measure.unit, measure.meaning) if measure else ("text", field.description)
            )
            fields.write_row(row, 0, (name, "yes" if name in REQUIRED else "", unit, meaning))
        fields.autofit()
    return file.getvalue()


def _write_headings(book: Any, sheet: Any, headings: tuple[str, ...]) -> None:
    sheet.write_row(0, 0, headings, book.add_format(_HEADING))
    sheet.freeze_panes(1, 1)

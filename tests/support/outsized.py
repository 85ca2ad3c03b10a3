"""Inputs that are cheap to write, and that could cost far more than their size to read."""

import io
import zipfile

import xlsxwriter

HEADINGS = ["id", "demand", "unit_cost", "setup_cost", "holding_cost"]
_ODS = (
    '<office:document-content xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0" '
    'xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0" '
    'xmlns:text="urn:oasis:names:tc:opendocument:xmlns:text:1.0">'
    '<office:body><office:spreadsheet><table:table table:name="Items">{}</table:table>'
    "</office:spreadsheet></office:body></office:document-content>"
)


def item_row(number):
    return [f"item {number}", 50 + number % 100, 3, 90, 0.001]


def item_list(count, after_headings=""):
    rows = (",".join(map(str, item_row(each))) + "\n" for each in range(count))
    return (",".join(HEADINGS) + after_headings + "\n" + "".join(rows)).encode()


def xlsx(count, far_cell=None, sheets=1, **styled):
    """With `styled`, the far cell has a format and no value."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True}) as book:
        for number in range(sheets):
            sheet = book.add_worksheet()
            for at, row in enumerate(
                [["note"]] if number else [HEADINGS, *map(item_row, range(count))]
            ):
                sheet.write_row(at, 0, row)
            if far_cell:
                sheet.write(far_cell, "" if styled else "note", book.add_format(styled))
    return content.getvalue()


def ods_cell(text, repeated=1):
    kind = f'office:value-type="string"><text:p>{text}</text:p>' if text != "" else ">"
    return f'<table:table-cell table:number-columns-repeated="{repeated}" {kind}</table:table-cell>'


def ods_row(*cells, repeated=1):
    start = f'<table:table-row table:number-rows-repeated="{repeated}">'
    return "".join([start, *cells, "</table:table-row>"])


def ods(count, *more_rows):
    rows = (ods_row(*map(ods_cell, row)) for row in (HEADINGS, *map(item_row, range(count))))
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", _ODS.format("".join([*rows, *more_rows])))
    return content.getvalue()


def far_ods_cell(rows, columns):
    return ods_row(ods_cell(""), repeated=rows) + ods_row(ods_cell("", columns), ods_cell("note"))

"""The errors and extents of an XLS workbook, from its records. Its formats are not read."""

import re
import struct

from lotwise.tables.formats.cell_metadata import CellMetadata

# BIFF8 records: the start of a sheet; a formula whose result is an error; a bare error; its extent.
_RECORD = re.compile(
    rb"\x09\x08\x10\x00\x00\x06[\x10\x20\x40]\x00"
    rb"|\x06\x00..(.{4})..\x02\x00[\x00\x07\x0f\x17\x1d\x24\x2a]\x00\x00\x00\xff\xff"
    rb"|\x05\x02\x08\x00(.{4})..[\x00\x07\x0f\x17\x1d\x24\x2a]\x01"
    rb"|\x00\x02\x0e\x00..\x00\x00(..[\x00\x01]\x00.\x00.[\x00\x01])\x00\x00",
    re.DOTALL,
)


def xls_metadata(content: bytes) -> list[CellMetadata]:
    """Return the metadata of each sheet of an XLS workbook, in order."""
    sheets: list[CellMetadata] = []
    for record in _RECORD.finditer(content):
        if record[3]:
            rows, _, columns = struct.unpack("<IHH", record[3])
            for sheet in sheets[-1:]:
                sheet.reach(rows, columns)
        elif not (place := record[1] or record[2]):
            sheets.append(CellMetadata())
        elif sheets:
            row, column = struct.unpack("<HH", place)
            sheets[-1].add_error(row + 1, column, "#ERROR")
    return sheets

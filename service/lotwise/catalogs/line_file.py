"""A line whose items come in a file, which is read as a catalogue's is."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from pydantic_core import from_json

from lotwise.catalogs.chunks import read_chunk
from lotwise.catalogs.splitting import split_file
from lotwise.errors import TooLargeError
from lotwise.planning.inputs.row_faults import RowFaults
from lotwise.planning.line.timetable import plan_line_input
from lotwise.planning.line.validation import LineInput
from lotwise.progress import Report
from lotwise.schemas.catalog import FileOptions
from lotwise.schemas.line import MOST_ITEMS, Line, LineFileOptions


def plan_line_file(path: Path, options: LineFileOptions, report: Report) -> Line:
    """`options` must have its seed set."""
    settings = FileOptions(**{name: value for name, value in options if name != "solver"})
    chunks, rows, ids = [], list[int](), list[str | None]()

    def keep(chunk: bytes) -> None:
        chunks.append(from_json(chunk))
        rows.extend(chunks[-1]["rows"])
        ids.extend(chunks[-1]["ids"])
        if len(rows) > MOST_ITEMS:
            raise TooLargeError(f"A line takes at most {MOST_ITEMS} items, and the file has more.")

    manifest = split_file(path, settings, keep)
    values, unreadable = [], RowFaults()
    for chunk in chunks:
        batch, row_faults = read_chunk(chunk, manifest, settings)
        start = rows.index(chunk["rows"][0])
        unreadable.update({start + place: refusal for place, refusal in row_faults.items()})
        values.append(batch.values)
    names = [name or options.defaults.id or f"#{row}" for name, row in zip(ids, rows, strict=True)]
    roster = LineInput(replace(batch, values=np.hstack(values)), names, rows=rows)
    roster.check(unreadable)
    line = plan_line_input(roster, options.solver, report)
    line.file, line.reference = manifest.file, options.reference
    line.warnings += manifest.warnings
    return line

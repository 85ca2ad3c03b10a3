"""A line whose items come in a file."""

from collections.abc import Sequence

import numpy as np

from lotwise.planning.inputs.batch import COLUMNS, Batch
from lotwise.planning.line.timetable import plan_line_input
from lotwise.planning.line.validation import LineInput
from lotwise.progress import Report
from lotwise.schemas.line import MOST_ITEMS, Line, LineFileOptions
from lotwise.tables.formats.sheet import Source
from lotwise.tables.reading import read_tables
from lotwise.tables.specs.items import ItemList


def from_files(options: LineFileOptions, files: Sequence[Source], report: Report) -> Line:
    [items] = read_tables(files, [ItemList(most_rows=MOST_ITEMS)], options).values()
    values = np.array([items.columns[name] for name in COLUMNS])
    own = Batch(values, options.units.model_copy(update=items.units))
    ids = zip(items.columns["id"], items.rows, strict=True)
    line_input = LineInput(
        own.with_defaults(Batch.of([options.defaults], options.units)),
        [name or options.defaults.id or f"#{row}" for name, row in ids],
        rows=list(items.rows),
    )
    line_input.check(items.row_faults)
    line = plan_line_input(line_input, options.solver, report)
    line.file, line.warnings = items.reading, line.warnings + items.warnings
    return line

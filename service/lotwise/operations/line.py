"""A line whose items come in a file."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from lotwise.messages import abridged, say
from lotwise.progress import Report
from lotwise.schemas.base import kept_at
from lotwise.schemas.line import MOST_ITEMS, Line, LineFileOptions
from lotwise.schemas.messages import PlanWarning
from lotwise.steady.inputs.batch import COLUMNS, Batch
from lotwise.steady.line.timetable import plan_line_input
from lotwise.steady.line.validation import LineInput
from lotwise.steady.referrals import PRODUCTION_PLAN
from lotwise.tables.formats.sheet import Source, text_of
from lotwise.tables.parsing.detection import Table
from lotwise.tables.parsing.meanings import key_of
from lotwise.tables.readers.items import ItemList
from lotwise.tables.reading import locate

_LINE_HEADINGS = {
    *("line", "lineid", "linename", "productionline", "machine", "resource", "workstation"),
    *("workcenter", "workcentre", "workcenterno", "linie", "arbeitsplatz", "arbpl"),
}


def from_files(options: LineFileOptions, files: Sequence[Source], report: Report) -> Line:
    [(spec, table, warnings)] = locate(files, [ItemList(most_rows=MOST_ITEMS)], options)
    items = spec.read(table, options)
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
    line.file, line.warnings = items.reading, line.warnings + items.warnings + warnings
    for place, item in enumerate(line.items):
        item.kept = kept_at(items.kept, place)
    line.warnings += _several_lines(table, items.rows)
    return line


def _several_lines(table: Table, numbers: Sequence[int]) -> Iterator[PlanWarning]:
    wanted = set(numbers)
    for index in (at for at, each in enumerate(table.headers) if key_of(each) in _LINE_HEADINGS):
        rows = enumerate(islice(table.sheet.rows(), max(numbers)), 1)
        cells = (
            text_of(row[index]) for number, row in rows if number in wanted and index < len(row)
        )
        if len(names := [repr(each) for each in dict.fromkeys(cells) if each]) > 1:
            words = (
                "Column {column} names several lines, {names}, but all rows were planned as one. "
                "Send each line alone, or ask for a {plan}."
            )
            where = {"column": table.label(index), "names": abridged(names, 5)}
            yield PlanWarning.of(
                say("several_lines", words, plan=PRODUCTION_PLAN, **where), "/file"
            )

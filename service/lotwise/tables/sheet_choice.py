"""Which of a file's sheets to read."""

from collections.abc import Sequence

from lotwise.errors import InvalidRequestError, invalid
from lotwise.tables.parsing.detection import Table
from lotwise.tables.parsing.meanings import key_of
from lotwise.tables.readers.reader import TableReader

_FEWEST_HEADINGS = 2


def choose_sheets(
    tables: list[Table], specs: Sequence[TableReader], options: object
) -> tuple[list[Table], list[Table]]:
    """Return the sheets to read, and those to warn of as left out.

    The one with the most known headings is read, and so is each that is named for its table.
    """
    best = max(tables, key=lambda table: (table.recognised, len(table.headers)))
    likely = [each for each in tables if each.sheet.name and each.recognised >= _FEWEST_HEADINGS]
    rivals = [each for each in likely if each.recognised >= best.recognised - 1]
    by_name = {key_of(spec.name): spec for spec in specs if len(specs) > 1}
    titled = [
        (each, spec)
        for each in tables
        if each.sheet.name and (spec := by_name.get(key_of(each.stated(options) or _name_of(each))))
    ]
    titled = [] if getattr(options, "table", None) else titled
    named = [(each, spec) for each, spec in titled if _holds(spec, each, options)]

    read = [each for each, _ in named]
    alike = [(each, spec) for each, spec in named if spec.fits(best, options)]
    outranked = any(
        each in rivals or any(word in _name_of(best) for word in spec.not_named)
        for each, spec in alike
    )
    if best not in read and not outranked:
        if len(unnamed := [repr(each.sheet.name) for each in rivals if each not in read]) > 1:
            words = "Several sheets hold such a table: {names}. Choose one with {sheet:option}."
            raise invalid("/sheet", "ambiguous_table", words, names=", ".join(unnamed))
        read = [best, *(each for each, spec in named if (each, spec) not in alike)]
    noteworthy = [each for each, _ in titled] + likely
    return read, [each for each in tables if each in noteworthy and each not in read]


def choose_for_each(
    tables: list[Table], specs: Sequence[TableReader], options: object
) -> tuple[list[Table], list[Table]]:
    """Choose a sheet for each reader, whatever its name. No table may fit two of the readers."""
    names, read = {key_of(spec.name) for spec in specs}, []
    # A text file's sheets have no names: they are one table, cut at each delimiter.
    for spec in specs if tables[0].sheet.name else ():
        fitting = [each for each in tables if spec.fits(each, options)]
        if not (rivals := [each for each in fitting if _name_of(each) == key_of(spec.name)]):
            rivals = [each for each in fitting if _holds(spec, each, options)]
            most = max((each.recognised for each in rivals), default=0)
            rivals = [each for each in rivals if each.recognised >= max(most - 1, 1)]
        if len(rivals) > 1:
            words = "Several sheets could hold {table}: {names}. Name the right one {table}."
            sheets = ", ".join(repr(each.sheet.name) for each in rivals)
            raise invalid("/file", "ambiguous_table", words, table=spec.name, names=sheets)
        read += rivals
    read = read or [max(tables, key=lambda table: (table.recognised, len(table.headers)))]
    likely = [each for each in tables if each.recognised or _name_of(each) in names]
    return read, [each for each in likely if each.sheet.name and each not in read]


def _name_of(table: Table) -> str:
    return key_of(table.sheet.name or "")


def _holds(spec: TableReader, table: Table, options: object) -> bool:
    try:
        spec.check(table, options)
    except InvalidRequestError:
        return False
    return table.stated(options) == spec.name or spec.fits(table, options)

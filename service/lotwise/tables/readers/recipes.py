"""Recipes as ERPs and spreadsheets have them: a product's first row heads those that follow."""

import numpy as np

from lotwise.arrays import Ints
from lotwise.errors import invalid
from lotwise.messages import counted, say
from lotwise.tables.formats.coded_cells import CodedCells
from lotwise.tables.parsing.goods_headings import goods_in, goods_in_title
from lotwise.tables.parsing.headings import words_of
from lotwise.tables.readers.reader import Records
from lotwise.tables.readers.record_columns import QUANTITY
from lotwise.tables.readers.record_rows import RecordRows
from lotwise.tables.readers.records import RecordTable

_FURTHER_BILLS = (
    "Of a product's several bills of materials only the first was used, as {system} does it. That "
    "left out {rows}."
)
_TWO_RECIPES = (
    "The recipe of {name:shown} starts in row {first}, and again in row {row}. Remove one, or tell "
    "them apart in a column {version}."
)
_NO_BATCH_SIZE = (
    "Column {column} is for a batch, and nothing says how much a batch makes. Add a column "
    "{per_quantity}, or map one with {columns:option}."
)


class RecipeTable(RecordTable):
    def records_in(self, rows: RecordRows) -> Records:
        cells, columns = rows.cells, rows.layout.columns
        amounts = cells.numbers(QUANTITY._replace(blanks=True)).by_row(float)
        is_nothing = cells.columns[columns["quantity"]].blanks | (amounts == 0)
        rows.skip(cells.columns[columns["material_id"]].blanks & is_nothing, "group")
        if cells.continuing.any():
            self._skip_further_bills(rows)
        records, header = super().records_in(rows), cells.table.with_unit(columns["quantity"])
        named = (goods_in(header), *map(goods_in_title, cells.table.titles))
        headed = next((it for it in named if it.per_quantity or it.per_unit), named[0])._asdict()
        for name in (each for each in ("per_quantity", "per_unit") if headed[each]):
            own = records.columns[name]
            own[:] = [headed[name] if each is None or each != each else each for each in own]
        is_for_a_batch = {"batch", "charge", "ansatz", "mix"} & set(words_of(header))
        if is_for_a_batch and not ("per_quantity" in columns or headed["per_quantity"]):
            column = cells.table.label(columns["quantity"])
            raise invalid("/columns", "missing_column", _NO_BATCH_SIZE, column=column)
        return records

    def _skip_further_bills(self, rows: RecordRows) -> None:
        """Deal with a product that heads rows twice: two bills of materials never add up."""
        cells, columns = rows.cells, rows.layout.columns
        heads = [columns[it] for it in ("item_id", "version", "valid_from") if it in columns]
        recipes = CodedCells.kinds_of([cells.columns[at] for at in heads], len(cells.rows))
        is_first_row = ~cells.continuing
        starts: Ints = np.maximum.accumulate(np.where(is_first_row, np.arange(len(recipes)), 0))
        firsts = np.full(len(recipes), len(recipes))
        np.minimum.at(firsts, recipes[rows.counts], starts[rows.counts])
        if not (further := rows.counts & (starts > firsts[recipes])).any():
            return
        if not (system := cells.table.profile.name):
            place = int(further.argmax())
            said = {"first": cells.rows[firsts[recipes[place]]], "row": cells.rows[starts[place]]}
            name = cells.columns[columns["item_id"]].text_at(place)
            raise invalid("/file", "ambiguous_version", _TWO_RECIPES, name=name, **said)
        count = counted(int(further.sum()), "row")
        rows.say(say("version_assumed", _FURTHER_BILLS, system=system, rows=count), "/file")
        rows.skip(further, "superseded")

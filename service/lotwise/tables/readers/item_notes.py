"""Says how each column of an item list is read, and what had to be assumed."""

import re
from collections.abc import Container, Iterator

from lotwise.errors import InvalidRequestError, invalid
from lotwise.messages import Message, field, joined, listed, say
from lotwise.schemas.files import ColumnReading, ItemTableOptions
from lotwise.schemas.reading import closest
from lotwise.tables.parsing.detection import ON_REQUEST, column_reading, list_headings
from lotwise.tables.parsing.headings import TIME_WORDS, Heading
from lotwise.tables.parsing.shape import text_at
from lotwise.tables.readers.column_samples import Samples
from lotwise.tables.readers.item_columns import Column, Layout
from lotwise.tables.readers.statuses import DISCONTINUED
from lotwise.tables.readers.unknown_columns import could_be_units, question

_MISSPELT = (
    "Column {column} was ignored, but looks like {meant}. Rename it, or map it with "
    "{columns:option}."
)
_PERIOD_TAKEN = (
    "No unit of time was found for {columns}, so the {base} was taken. If that is wrong, name it "
    "in the heading or with {units:option}."
)
_WHICH_PERIOD = (
    "No unit of time was found for {columns}. Name it in the heading, as in (per day), or with "
    "{units:option}."
)
_STILL_PLANNED = (
    "Column {column} calls an item {status:shown}, but every listed item is planned. Remove such "
    "rows, or give them an {end_date}. Once they have one, ignore the column with {columns:option}."
)
_LOT = r"lot|batch|order|size|run|qty|quantity|los|menge"
# A heading with a match for each of a field's patterns is likely meant for it.
_LIKELY_WORDS = {
    "lot_multiple": (r"multiple|rounding|increment|rundung|(pack|case|pallet) (size|qty)",),
    "min_lot": (r"\bmin|\bmoq\b", rf"{_LOT}|moq"),
    "max_lot": (r"\bmax", _LOT),
    "min_remaining_life": (r"remaining|residual|rest", r"life|laufzeit"),
    "shelf_life": (r"shelf|expir|best before|use by|\bmhd\b|\blife\b|haltbar",),
    "setup_cost": (r"set ?up|change ?over|clean|rüst", r"cost|kosten"),
    "setup_time": (r"set ?up|change ?over|clean|rüst",),
    "holding_cost": (r"holding|carrying|storage|lager", r"cost|kosten"),
    "id": (r"item|product|material|arti|part|sku|\bref", r"(id|code|number|no|nr|sku|ref)\b"),
}
_SET_THE_PERIOD = (
    "demand_rate",
    "holding_cost",
    "holding_rate",
    "deterioration_rate",
    "backorder_cost",
)
"""Where one of these names its period, the list's other rates may well be meant per that."""


def readings_of(
    layout: Layout, options: ItemTableOptions, ids_used: Container[int] = ()
) -> list[ColumnReading]:
    used = {column.index: column for column in layout.columns}
    switched = {each.switch: used[each.column] for each in reversed(layout.switches)}
    readings = []
    for index, header in enumerate(layout.table.headers):
        if index in layout.ids[:1] or (index in ids_used and index not in used):
            first = layout.table.label(layout.ids[0])
            notes = [say("fallback", "Used where {before} is blank.", before=first)]
            reading = column_reading(index, header, "id", notes * (index != layout.ids[0]))
        elif index in used:
            reading = _reading(used[index], layout, options)
        elif index in switched:
            note = say("switch", "Says where {column} applies.", column=switched[index].label)
            reading = column_reading(index, header, switched[index].field, [note])
        elif header or index in layout.kept:
            reading = column_reading(index, header, None, [_why_unused(index, layout)])
        else:
            continue
        readings.append(reading)
    return readings


def doubts_about(layout: Layout, options: ItemTableOptions) -> list[Message]:
    return [*_misspelt_columns(layout), *_assumed_periods(layout, options)]


def check_understood(layout: Layout, options: ItemTableOptions) -> None:
    """For a plant: ask where an ignored column, or a guessed period, would matter."""
    samples, used = Samples(layout.table), {each.field for each in layout.columns}
    known = {*layout.choices, *layout.kept, *(each.switch for each in layout.switches)}
    for index, heading in enumerate(layout.headings):
        if heading.meaning or index in known or samples.is_empty(index):
            continue
        label, kinds = layout.table.label(index), sorted(set(samples.filled(index)))
        if layout.table.headers[index].startswith("counted_in."):
            words = (
                "Column {column} is of an exported plant. Put its unit into the figure's heading."
            )
            raise invalid("/columns", "unknown_column", words, column=label)
        if "unit" not in used and could_be_units(heading.name, kinds):
            raise question(label, "unit", "a unit", kinds)
        if status := next(filter(DISCONTINUED.fullmatch, kinds), None):
            raise invalid("/columns", "unknown_column", _STILL_PLANNED, column=label, status=status)
        # An ERP's export has many columns that merely sound like ours.
        meant = None if layout.table.profile.name else _meant_by(heading, layout)
        if meant in options.units.measures and samples.holds_numbers(index):
            raise question(label, str(meant), "a figure that plans use", kinds)
    for message in _assumed_periods(layout, options, only_rates=True):
        raise InvalidRequestError.at("/units", message)


def check_required(layout: Layout, options: ItemTableOptions) -> None:
    held = {column.field for column in layout.columns}
    missing = [
        name
        for name in layout.glossary.required
        if name not in held and getattr(options.defaults, name) is None
    ]
    if missing or not (held or layout.ids):
        raise invalid(
            "/columns",
            "missing_column",
            "The file has no column for {missing}. Add one, map one with {columns:option}, or give "
            "a value with {defaults:option}. {hints}",
            missing=joined(map(field, missing), " or ") or "any field",
            hints=joined([*_misspelt_columns(layout), list_headings(layout.table.headers)], " "),
        )


def _reading(column: Column, layout: Layout, options: ItemTableOptions) -> ColumnReading:
    rivals = (each for each in layout.columns if each.field == column.field)
    before = [each.label for each in rivals if each.rank < column.rank]
    notes = [
        say(code, words, before=" and ".join(before), scale=column.scale)
        for applies, code, words in (
            (before, "fallback", "Used where {before} is blank."),
            (column.zero_is_blank, "zero_is_blank", "0 means not set."),
            (column.percent, "percentages", "Read as percentages."),
            (column.scale, "scaled", "Multiplied by {scale}."),
            (column.reciprocal, "reciprocal", "The mean horizon is 1 over this."),
        )
        if applies
    ]
    measure = options.units.measures.get(column.field)
    power = measure.time_power * (-1 if column.reciprocal else 1) if measure else 0
    unit = (column.unit or options.units.of(column.field)) if power else None
    heading = layout.headings[column.index]
    amount = "%" if column.percent else heading.currency or column.quantity
    label = " ".join(filter(None, (amount, {1: f"{unit}s", -1: f"per {unit}"}.get(power))))
    return column_reading(column.index, column.header, column.field, notes, unit, label or None)


def _why_unused(index: int, layout: Layout) -> Message:
    if index in layout.refusals:
        return layout.refusals[index]
    if index in layout.kept:
        return say("kept", "Passed through to the result.")
    if index in layout.choices:
        return ON_REQUEST
    if meaning := layout.headings[index].meaning:
        if meaning.note:
            return say("no_use", meaning.note)
        return say("unused", "Another column holds {name}.", name=field(meaning.field or ""))
    meant = _meant_by(layout.headings[index], layout)
    words = "Not recognised; it looks like {name}." if meant else "Not recognised."
    return say("unrecognised", words, name=field(meant or ""))


def _misspelt_columns(layout: Layout) -> Iterator[Message]:
    known = {*layout.choices, *layout.kept, *(each.switch for each in layout.switches)}
    for index, heading in enumerate(layout.headings):
        if not (heading.meaning or index in known) and (meant := _meant_by(heading, layout)):
            column = layout.table.label(index)
            yield say("misspelt_column", _MISSPELT, column=column, meant=field(meant))


def _meant_by(heading: Heading, layout: Layout) -> str | None:
    """Return the field that an unknown heading may have meant, if no other column holds it."""
    taken = {"name", *(each.field for each in layout.columns), *["id"] * bool(layout.ids)}
    names = {
        key: each.field
        for key, each in layout.glossary.meanings.items()
        if each.field in layout.glossary.fields and each.field not in {*taken, "id"}
        if len(key) > 4 and not each.reciprocal
    }
    key = heading.name.replace(" ", "")
    if near := closest(key, names, cutoff=0.8):
        return names[near]
    for name, patterns in _LIKELY_WORDS.items():
        if all(re.search(each, heading.name) for each in patterns):
            return None if name in taken else name
    parts = [
        name for name in names if len(name) > 5 and (key.startswith(name) or key.endswith(name))
    ]
    return names[max(parts, key=len)] if parts else None


def _columns_of_periods(layout: Layout) -> list[str]:
    """Return the labels of unused columns that hold a word such as `week` in each row."""
    table, used = layout.table, {each.index for each in layout.columns} | {*layout.choices}
    rows = table.sample()
    return [
        table.label(index)
        for index in range(len(table.headers))
        if index not in used
        if (words := {text_at(row, index).casefold().removeprefix("per ") for row in rows} - {""})
        if all(len(word) > 2 and word in TIME_WORDS for word in words)
    ]


def _assumed_periods(
    layout: Layout, options: ItemTableOptions, *, only_rates: bool = False
) -> Iterator[Message]:
    """Warn of columns that name no unit of time, where the file hints at another than the base."""
    units = options.units
    unstated = [
        each
        for each in layout.columns
        if each.field in units.measures and units.measures[each.field].time_power
        if not (each.unit or getattr(units, each.field))
        if (units.measures[each.field].per_time and each.field != "demand_std") or not only_rates
    ]
    others = [
        each
        for each in layout.columns
        if each.field in _SET_THE_PERIOD and each.unit not in (None, units.base)
    ]
    foreign = [each for each in unstated if not layout.headings[each.index].meaning]
    words = _WHICH_PERIOD if only_rates else _PERIOD_TAKEN
    if others and unstated:
        words = "Column {other} is per {period}. " + words
        said = {"other": others[0].label, "period": others[0].unit}
    elif unstated and (periods := _columns_of_periods(layout)):
        words, said = "Column {other} was not used. " + words, {"other": periods[0]}
    elif foreign and units.base == "day" and not only_rates:
        unstated, said = foreign, {}
    else:
        return
    columns = listed(each.label for each in unstated)
    yield say("unit_assumed", words, columns=columns, base=units.base, **said)

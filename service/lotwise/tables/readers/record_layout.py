"""Decides what each column of a table of records holds."""

import re
from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

from lotwise.errors import invalid
from lotwise.messages import Message
from lotwise.schemas.estimate import RecordTableOptions
from lotwise.tables.parsing.dates import is_date, is_serial
from lotwise.tables.parsing.detection import Table, list_headings
from lotwise.tables.parsing.goods_headings import goods_in
from lotwise.tables.parsing.meanings import key_of
from lotwise.tables.readers.column_samples import Samples
from lotwise.tables.readers.record_columns import (
    BY_PROFILE,
    CHOSEN,
    MAY_BE_FLAGS,
    PART,
    UNITS,
    VAGUE,
    Named,
    RecordColumns,
)
from lotwise.tables.readers.wide_tables import (
    check_dates_across,
    could_count_goods,
    is_sum_of_items,
    item_columns,
    naming_column,
    undated_columns,
)

_PERIODS = {"day": "day", "tag": "day", "month": "month", "monat": "month", "period": "period"}
_PERIODS |= dict.fromkeys(("week", "calendarweek", "kw", "woche"), "week")
_A_NAME = re.compile("name|descri|bezeichnung|title", re.IGNORECASE)
_ONLY_A_UNIT = re.compile(r"\w+( (sold|ordered|shipped|made|on hand|in stock))?", re.IGNORECASE)
_FINEST_FIRST = ("day", "week", "month", "period")


class RecordLayout(NamedTuple):
    columns: dict[str, int]
    series: list[int]
    """In a wide table: the column of each item, or of each date."""
    calendar: dict[str, int]
    """Where a date comes in parts: the columns of its year, and its week or its month and day."""
    statuses: list[int]
    spares: dict[str, int]
    """For `item_id` and `date`: the next best column."""
    rivals: dict[str, list[int]]
    """The other columns for a field, where neither the caller nor the system made the choice."""
    chosen: set[int]
    doubts: list[Message]
    known: set[int]
    """The columns whose headings are known for sure, whether they are used or not."""

    @property
    def dates_across(self) -> bool:
        return bool(self.series) and not {"date", "time"} & self.columns.keys()

    @property
    def fields(self) -> dict[int, str]:
        """The field of each column that is used, by its index."""
        fields = {index: name for name, index in self.columns.items()}
        fields |= dict.fromkeys(self.series, "quantity") | dict.fromkeys(self.statuses, "status")
        return fields | dict.fromkeys(self.calendar.values(), "date")


def period_of(header: str) -> str | None:
    """Return `day`, `week`, `month` or `period` if the heading is one, and else None."""
    return _PERIODS.get(key_of(header))


def lay_out_records(
    spec: RecordColumns, table: Table, options: RecordTableOptions, samples: Samples
) -> RecordLayout:
    meanings = spec.meanings(table, options)
    chosen = {index for index, each in meanings.items() if each.rank == CHOSEN}
    across = [index for index in spec.dates_across(table.headers) if index not in chosen]
    unnamed = sorted({*range(len(table.headers))} - meanings.keys() - {*across})
    ranked = _ranked(spec, table, samples, meanings)
    unnamed = sorted({*unnamed, *ranked.pop("belied", ())})
    _pair_item_and_material(spec, table, ranked)
    _add_column_of_a_unit(spec, table, samples, unnamed, ranked)
    columns = {field: indices[0] for field, indices in ranked.items()}
    calendar = {} if across else _add_dates(table, samples, meanings, unnamed, columns)
    uses = ["item_id", "unit", "customer_id"] if across else [each.field for each in spec.columns]
    columns = {field: at for field, at in columns.items() if field in uses and spec.column(field)}
    statuses = _statuses(table, ranked["status"]) if columns.pop("status", None) is not None else []

    series, doubts = [at for at in ranked.get("quantity", ()) if at in chosen], list[Message]()
    if across:
        series = across
        if "item_id" not in columns:
            columns["item_id"] = naming_column(table, samples, unnamed)
        if spec.of_plant:
            check_dates_across(
                table, samples, [it for it in unnamed if across[0] < it < across[-1]]
            )
        doubts = undated_columns(table, samples, [at for at in unnamed if at > across[0]])
    elif spec.wide and not series and is_sum_of_items(table, samples, unnamed, columns):
        series, doubts = item_columns(table, samples, unnamed, columns.get("date"))
    elif not spec.wide or ("quantity" in columns and len(series) < 2):
        series = []
    elif not series and "item_id" not in columns:
        series, doubts = item_columns(table, samples, unnamed, columns.get("date"))
    if series:
        columns.pop("quantity", None)
    _pair_base_quantity(table, ranked.get("quantity", []), columns, chosen)
    _drop_idle_terms(spec, table, columns, chosen)
    known = {at for at, each in meanings.items() if each.rank < VAGUE and at not in unnamed}
    layout = RecordLayout(columns, series, calendar, statuses, {}, {}, chosen, doubts, known)
    _check(spec, layout, table, meanings, is_dated=bool(across))
    for field, others in _rivals(layout, table, samples, ranked, meanings):
        rank = meanings[columns[field]].rank if columns[field] in meanings else VAGUE
        if field != "quantity" and rank != CHOSEN:
            layout.spares[field] = others[0]
        if rank >= BY_PROFILE + VAGUE:
            layout.rivals[field] = others
    return layout


def _ranked(
    spec: RecordColumns, table: Table, samples: Samples, meanings: dict[int, Named]
) -> dict[str, list[int]]:
    """Return each field's possible columns, the best first. Those with unfit cells come last."""
    order = next((at for at, each in meanings.items() if each.field == "order"), None)
    named = [at for at, each in meanings.items() if each.field == "item_id"]

    def is_belied(index: int) -> bool:
        field, rank = meanings[index]
        if rank == CHOSEN or not (column := spec.column(field)):
            return False
        if field == "item_id" and samples.numbers_lines(index, order, named):
            return True
        if column.holds == "date":
            return not samples.holds_dates(index) or (field == "date" and samples.is_sparse(index))
        if column.holds != "name" or field == "unit":
            return samples.is_empty(index) or samples.holds_numbers(index) == (field == "unit")
        return samples.is_empty(index) and field != "status"

    def counts_goods(index: int, field: str) -> bool:
        """Stock out may be what left the store, and beside other items Aktion may be one."""
        is_many = any(each and each > 1 for each in samples.numbers(index))
        has_quantity = any(each.field == "quantity" for each in meanings.values())
        return is_many and (field == "sold_out" or not (named or has_quantity))

    ranked: dict[str, list[int]] = {}
    for index in sorted(meanings, key=lambda at: (is_belied(at), meanings[at].rank)):
        field, rank = meanings[index]
        column = spec.column(field)
        if column and is_belied(index) and not samples.is_empty(index):
            if field in MAY_BE_FLAGS:
                field = "status"
            elif field == "quantity" and key_of(table.headers[index]) == "units":
                field = "unit"
            elif column.auxiliary or (column.like and rank == VAGUE):
                field = "belied"
        if field in ("promotion", "sold_out") and rank != CHOSEN and counts_goods(index, field):
            field = "belied"
        if field != "date" or rank == CHOSEN or not period_of(table.headers[index]):
            ranked.setdefault(field, []).append(index)
    return ranked


def _pair_item_and_material(
    spec: RecordColumns, table: Table, ranked: dict[str, list[int]]
) -> None:
    """In a recipe, a heading such as Item or Material is whichever of the two no other names."""
    for name, other in (
        permutations(("item_id", "material_id")) if spec.column("material_id") else ()
    ):
        spare = [at for at in ranked.get(other, [])[1:] if not _A_NAME.search(table.headers[at])]
        if spare and name not in ranked:
            ranked[name] = spare[:1]
            ranked[other].remove(spare[0])


def _add_column_of_a_unit(
    spec: RecordColumns,
    table: Table,
    samples: Samples,
    unnamed: list[int],
    ranked: dict[str, list[int]],
) -> None:
    """Beside an item, take the only column headed by a unit, such as Cases, for the quantity."""
    if "quantity" in ranked or "item_id" not in ranked or not spec.column("quantity"):
        return
    headed = [
        at for at in unnamed if goods_in(table.headers[at]).unit and samples.holds_numbers(at)
    ]
    if len(headed) == 1 and _ONLY_A_UNIT.fullmatch(table.headers[headed[0]]):
        ranked["quantity"] = headed
        unnamed.remove(headed[0])


def _statuses(table: Table, indices: list[int]) -> list[int]:
    """Return the columns of statuses. Beside a Status, a State is more likely a place."""
    others = [index for index in indices if "status" in key_of(table.headers[index])]
    return [at for at in indices if not others or key_of(table.headers[at]) != "state"]


def _pair_base_quantity(
    table: Table, quantities: list[int], columns: dict[str, int], chosen: set[int]
) -> None:
    """Pair a quantity in the base unit with the ordered one, so that their ratio is the factor."""

    def is_part(index: int) -> bool:
        return bool(re.search(PART, key_of(table.headers[index])))

    base = columns.get("base_quantity")
    if base is None or base in chosen or "quantity" not in columns:
        return
    if is_part(columns["quantity"]):
        if whole := [index for index in quantities if not is_part(index)]:
            columns["ordered"] = whole[0]
        else:
            del columns["base_quantity"]


def _drop_idle_terms(
    spec: RecordColumns, table: Table, columns: dict[str, int], chosen: set[int]
) -> None:
    """Drop the columns, such as Delivered, that the main quantity already allows for.

    One that may be a flag stays until the whole column has been seen.
    """
    if "quantity" not in columns and "base_quantity" in columns:
        columns["quantity"] = columns.pop("base_quantity")
    main = key_of(table.headers[columns["quantity"]]) if "quantity" in columns else None
    for column in (each for each in spec.columns if each.auxiliary and each.field in columns):
        if main is None:
            is_idle = column.holds == "quantity"
        elif column in UNITS:
            is_idle = "base" in main or main == "stockqty"
        else:
            is_idle = not column.applies_to(main) and columns[column.field] not in chosen
        if is_idle and column.field not in MAY_BE_FLAGS:
            del columns[column.field]


def _add_dates(
    table: Table,
    samples: Samples,
    meanings: dict[int, Named],
    unnamed: list[int],
    columns: dict[str, int],
) -> dict[str, int]:
    """Choose the column of `date` or `time`. If a date is in several columns, return those."""
    periods = {
        name: index
        for index, (field, rank) in meanings.items()
        if field == "date" and rank != CHOSEN and (name := period_of(table.headers[index]))
    }
    texts = [index for index in unnamed if not samples.holds_numbers(index)]
    for index in (*(periods[name] for name in _FINEST_FIRST if name in periods), *texts):
        weeks, cells = period_of(table.headers[index]) == "week", samples.filled(index)
        if "date" not in columns and 2 * sum(
            is_date(cell, weeks=weeks) or is_serial(cell) for cell in cells
        ) > len(cells):
            columns["date"] = index

    calendar = {}
    if "date" not in columns and "time" not in columns and periods:
        parts = (
            ["month", "day"]
            if {"month", "day"} <= periods.keys()
            else [next(filter(periods.__contains__, _FINEST_FIRST))]
        )
        if "year" in columns and parts[0] != "day":
            calendar = {"year": columns["year"], **{name: periods[name] for name in parts}}
            columns["date"] = periods[parts[-1]]
        elif "year" not in columns and len(periods) == 1:
            columns["time"] = periods[parts[0]]
    if "date" in columns and "time" in columns:
        del columns["date" if meanings[columns["time"]].rank == CHOSEN else "time"]
    if "time" in columns:
        columns.setdefault("duration", columns["time"])
    return calendar


def _rivals(
    layout: RecordLayout,
    table: Table,
    samples: Samples,
    ranked: dict[str, list[int]],
    meanings: dict[int, Named],
) -> Iterator[tuple[str, list[int]]]:
    """Yield each main field with the unused columns that could have held it, the best first."""
    unnamed, used = [at for at in range(len(table.headers)) if at not in meanings], layout.fields
    for field in (each for each in ("item_id", "date", "quantity") if each in layout.columns):
        taken, others = layout.columns[field], ranked.get(field, [])
        if field == "date":
            others = [
                at for at in others + unnamed if samples.holds_dates(at, serials=at in others)
            ]
        elif field == "quantity":
            if taken in meanings and meanings[taken].rank > VAGUE:
                others = [
                    at
                    for at, header in enumerate(table.headers)
                    if at not in layout.chosen and could_count_goods(header)
                ]
            others = [index for index in others if samples.holds_numbers(index)]
        else:
            order = layout.columns.get("order")
            others = [at for at in others if meanings[at].rank < VAGUE and not samples.is_empty(at)]
            others = [at for at in others if not samples.numbers_lines(at, order, [taken])]
        if others := [index for index in others if index not in used]:
            yield field, others


def _check(
    spec: RecordColumns,
    layout: RecordLayout,
    table: Table,
    meanings: dict[int, Named],
    *,
    is_dated: bool,
) -> None:
    held = {*layout.columns, *layout.fields.values()}
    held |= {"date"} if is_dated or "time" in held else set()
    if missing := [each.field for each in spec.columns if each.required and each.field not in held]:
        raise invalid(
            "/columns",
            "missing_column",
            "The file has no column for {missing}, which {table} need. Add one, or map one with "
            "{columns:option}. {headings}",
            missing=" or ".join(missing),
            table=spec.name,
            headings=list_headings(table.headers),
        )
    for index in sorted(layout.chosen - layout.fields.keys()):
        if (name := meanings[index].field) != "ignore":
            words = (
                "By its other columns this is a table of {table}, which has no use for {name} in "
                "column {column}. Ignore the columns that do not belong."
            )
            where = {"table": spec.name, "name": name, "column": table.label(index)}
            raise invalid("/columns", "unused_field", words, **where)

"""The items of a plant's answer as tables."""

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from typing import Any

from pydantic import BaseModel

from lotwise.schemas.plant import ItemAnswer, PlantPage
from lotwise.tables.export.table import Column, Export, Sections, export_of, kept_names

_LAST = ("error", "warnings", "unused_fields", "row")


def item_export(
    model: type[ItemAnswer],
    chunks: Callable[[], Iterable[Sequence[Any]]],
    without: Container[str] = (),
) -> Export:
    """Export the items of an answer, with the columns that a planner acts on first."""
    headings, columns = export_of(model, chunks(), without, kept_names(chunks()))
    order = sorted(range(len(headings)), key=lambda place: headings[place] in _LAST)
    return Export([headings[at] for at in order], ([each[at] for at in order] for each in columns))


def nested_export(
    model: type[BaseModel], blocks: Iterable[Sequence[Any]], name: str, key: str = "item_id"
) -> Export:
    """Export a list that each row holds, such as its days, with a row for each entry."""

    def columns() -> Iterator[list[Column]]:
        for rows in blocks:
            ids = [getattr(row, key) for row in rows for _ in getattr(row, name)]
            entries = [entry for row in rows for entry in getattr(row, name)]
            yield from ([ids, *each] for each in export_of(model, [entries]).blocks)

    return Export([key, *export_of(model, []).headings], columns())


def plant_summary(page: PlantPage, *more: tuple[str, str | float]) -> Sections:
    figures: list[tuple[str | float | None, ...]] = [
        *more,
        *((name, getattr(page, name)) for name in ("answered", "failed")),
        *((name, str(getattr(page, name) or "")) for name in ("start_date", "history_end")),
        *((name, " ".join(getattr(page, name))) for name in ("unused_fields", "unused_tables")),
    ]
    counts: list[tuple[str | float | None, ...]] = [
        (each.code, each.count) for each in page.item_warnings
    ]
    return {("Summary", ""): figures, ("Warning", "Items"): counts}

"""A named table to write out, and how any list of answers becomes one."""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple, Self, TypeAlias, get_args, get_origin

import numpy as np
from pydantic import BaseModel

from lotwise.arrays import Floats
from lotwise.schemas.base import Result
from lotwise.schemas.forecast import Effect
from lotwise.schemas.messages import PlanWarning, ProblemError, Worded

Column: TypeAlias = Floats | Sequence[str]
"""Numbers with NaN for null, or texts with "" for it."""
NumberFormat: TypeAlias = str | Callable[[float], str]
"""Excel's format for a column, or a function that gives it for each number."""
Sections: TypeAlias = dict[tuple[str, ...], list[tuple[str | float | None, ...]]]
"""Short tables for a workbook's summary, by their headings."""


class Formatted(float):
    """A number of a summary, with Excel's format for it."""

    code: str

    @classmethod
    def of(cls, value: float | None, code: str) -> Self | None:
        if value is None:
            return None
        number = cls(value)
        number.code = code
        return number


class Export(NamedTuple):
    headings: Sequence[str]
    blocks: Iterable[Sequence[Column]]
    """Some rows at a time, with a column for each heading."""


class Sheets(NamedTuple):
    """The tables of a workbook, each with the name of its sheet."""

    tables: Sequence[tuple[str, Export]]
    formats: Mapping[str, NumberFormat] = {}
    """Excel's number formats, by heading."""
    summary_first: bool = False
    """Whether the workbook opens with its summary, since it is mainly for reading."""


def export_of(
    model: type[BaseModel],
    blocks: Iterable[Sequence[BaseModel]],
    without: Container[str] = (),
    kept: Sequence[str] = (),
) -> Export:
    """Make a table of answers, with a column for each field's dotted path and each `kept` name.

    Lists of objects are left out.
    """
    leaves = {path: is_number for path, is_number in _leaves(model, "") if path not in without}
    columns = (
        [*(_column(rows, *leaf) for leaf in leaves.items()), *kept_columns(rows, kept).values()]
        for rows in blocks
        if rows
    )
    return Export([*leaves, *map(kept_heading, kept)], columns)


def kept_names(blocks: Iterable[Sequence[Any]]) -> list[str]:
    rows = (row for block in blocks for row in block)
    return list({each.name: None for row in rows for each in getattr(row, "kept", ())})


def kept_columns(rows: Sequence[Any], names: Sequence[str] | None = None) -> dict[str, list[str]]:
    """Return the caller's own columns that these rows pass through, by name."""
    names = kept_names([rows]) if names is None else names
    own = [{each.name: each.value for each in row.kept} for row in rows] if names else []
    return {name: [each.get(name, "") for each in own] for name in names}


def kept_heading(name: str) -> str:
    """Return a kept column's heading. The prefix keeps it from being one of ours, or a formula."""
    return f"kept.{name}"


def type_in(annotation: Any) -> Any:
    """Return the `T` in `T | None`, `list[T]` or `Annotated[T, …]`, and `str` for a `Literal`."""
    while arguments := get_args(annotation):
        annotation = str if get_origin(annotation) is Literal else arguments[0]
    return annotation


def _leaves(model: type[BaseModel], prefix: str) -> Iterator[tuple[str, bool]]:
    """Yield the dotted path of each plain field of a model, and whether it holds a number."""
    for name, field in model.model_fields.items():
        inner, is_list = type_in(field.annotation), get_origin(field.annotation) is list
        if inner in (PlanWarning, Effect) or not issubclass(inner, BaseModel):
            if not any(
                issubclass(model, it) and name in it.model_fields for it in (Result, Worded)
            ):
                yield prefix + name, inner in (int, float) and not is_list
        elif not is_list and inner is not ProblemError:
            yield from _leaves(inner, f"{prefix}{name}.")


def _column(rows: Sequence[Any], path: str, is_number: bool) -> Column:
    for name in path.split("."):
        rows = [None if row is None else getattr(row, name) for row in rows]
    return np.array(rows, dtype=float) if is_number else list(map(_text, rows))


def _text(value: object) -> str:
    if isinstance(value, list) and value and isinstance(value[0], Effect):
        return "; ".join(f"{each.name}: {each.quantity:+.6g}" for each in value)
    if isinstance(value, list):
        return " ".join(map(_text, value))
    return "" if value is None else value.message if isinstance(value, PlanWarning) else str(value)

"""What must hold between the rows of a plant's lines, calendar, routings and families."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from lotwise.plant.lines import Lines
from lotwise.plant.records import Listed

_KEYS: dict[str, Callable[[Any], str]] = {
    "lines": lambda row: repr(row.id),
    "families": lambda row: repr(row.id),
    "calendar": lambda row: f"{row.date}" + f" of {row.line_id!r}" * bool(row.line_id),
    "routings": lambda row: f"{row.item_id!r} on {row.line_id!r}",
}


def check_unique(tables: Mapping[str, Sequence[Listed[Any]]]) -> None:
    for table, key_of in _KEYS.items():
        first_rows: dict[str, int] = {}
        for each in tables.get(table, ()):
            if (first := first_rows.setdefault(key := key_of(each.value), each.row)) != each.row:
                words = "the table has {name} twice, here and in row {first}. Keep one."
                raise each.refusal("", "repeated", words, name=key, first=first)


def checked_lines(tables: Mapping[str, Sequence[Listed[Any]]]) -> Lines:
    check_unique(tables)
    lines = Lines(**{name: [each.value for each in tables.get(name, ())] for name in _KEYS})
    for each in tables.get("lines", ()):
        if (longest := max(each.value.hours) + each.value.overtime_hours) > 24:
            words = "its {hours} and {overtime_hours} come to {longest:g} in a day, which has 24."
            raise each.refusal("overtime_hours", "too_large", words, longest=longest)
    for table in ("calendar", "routings"):
        check_line_ids(tables.get(table, ()), lines)
    return lines


def check_line_ids(rows: Sequence[Listed[Any]], lines: Lines) -> None:
    known = {None, *(each.id for each in lines.lines)}
    for each in rows:
        if each.is_sound and each.value.line_id not in known:
            words = "it names the line {name!r}, which is not in {lines}. Add it there, or mend it."
            raise each.refusal("line_id", "unknown_choice", words, name=each.value.line_id)

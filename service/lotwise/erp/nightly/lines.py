"""Lines, with their shifts and their days off."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from lotwise.erp.nightly.merging import Merger
from lotwise.erp.nightly.record import Row
from lotwise.erp.nightly.roles import Roles
from lotwise.erp.nightly.saved_tables import NAMED
from lotwise.erp.records import Line
from lotwise.messages import abridged
from lotwise.plant.shifts import Shift
from lotwise.schemas.clock import WEEK
from lotwise.schemas.tables import TABLES


def merge_lines(merger: Merger, roles: Roles, lines: Sequence[Line], start: date) -> Iterator[str]:
    saved, typed = merger.saved, merger.typed("lines")
    used = typed.keys() | {each.line_id for item in roles.items.values() for each in item.routings}
    lines = [each for each in lines if each.id in used]
    timed = [each for each in lines if any(each.week)]
    merger.by_group(
        "shifts", (row for it in timed for row in _shifts(it)), lambda it: it.get("line_id")
    )
    # Days that have passed are no longer read, and stay for backtests.
    coming = [each for each in merger.last_night("calendar") if each["date"] >= start.isoformat()]
    saved.record.rows["calendar"] = coming
    days = (
        {"date": day, "hours": hours_in(shifts), "line_id": line.id}
        for line in timed
        for day, shifts in line.other_days.items()
        if hours_in(shifts) != hours_in(line.week[day.weekday()])
    )
    merger.by_group(
        "calendar", days, lambda it: (it.get("line_id"), it["date"], it.get("end_date"))
    )

    with_shifts = {each.get("line_id") for each in saved["shifts"]}

    def lacks_hours(name: str) -> bool:
        return "hours" not in typed.get(name, {}) and with_shifts.isdisjoint((name, None))

    rows: dict[str, Row] = {each.id: {"id": each.id} for each in lines}
    endless = [name for name in rows if lacks_hours(name)]
    named = {
        row.get("line_id") for it in TABLES if "line_id" in TABLES[it].fields for row in saved[it]
    }
    gone = [each["id"] for each in merger.last_night("lines") if each["id"] not in rows]
    # A line that is gone cannot be removed while a row names it.
    closed = [name for name in gone if name in named and lacks_hours(name)]
    rows |= {name: {"id": name, "hours": [24.0] * 7} for name in endless}
    rows |= {name: {"id": name, "hours": [0.0] * 7} for name in closed}
    merger.by_field("lines", rows.values(), named)
    saved.record.remember("lines", {each.key: each.id for each in lines})
    if endless:
        yield (
            f"There are no working hours for {abridged(endless, NAMED)}, so all 24 are used. "
            "Give them there or in the saved lines."
        )
    if closed:
        yield f"Closed, as it is gone from the ERP and still named here: {abridged(closed, NAMED)}."


def hours_in(shifts: Iterable[Shift]) -> float:
    return min(round(sum(end - start for start, end in shifts), 6), 24.0)


def _shifts(line: Line) -> Iterator[Row]:
    days = defaultdict[Shift, list[str]](list)
    for name, shifts in zip(WEEK, line.week, strict=True):
        for each in shifts:
            days[each].append(name)
    for (start, end), names in sorted(days.items()):
        yield {"line_id": line.id, "weekdays": names, "start": _clock(start), "end": _clock(end)}


def _clock(hour: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(60 * hour) % (24 * 60), 60))

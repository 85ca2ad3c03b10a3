"""Whether a row of sales or of a forecast is for a day, a week or a month."""

import re
from datetime import date, timedelta
from itertools import pairwise

from lotwise.errors import invalid
from lotwise.plant.timeline import period_end
from lotwise.schemas.plant import SalesPeriod
from lotwise.tables.formats.blocks import Cell
from lotwise.tables.parsing.dates import period_named
from lotwise.tables.parsing.meanings import key_of
from lotwise.tables.readers.record_cells import RecordCells
from lotwise.tables.readers.record_columns import WEEK_ENDING

_HEADED: dict[SalesPeriod, str] = {
    "week": r"^(calendar)?week(?!day)|^(kw|woche|wc)$",
    "month": r"^(month|monat)$",
}
_WEEKLY = (
    "The forecast has one date a week. If its quantities are weeks' totals, set "
    "{forecast_period:option} to week; if each is one day's, set it to day."
)


def stated_periods(
    cells: RecordCells, written: list[Cell], rate: str | None
) -> list[SalesPeriod | None]:
    """Return the period of each distinct date as it is `written`; None where the file is silent.

    `rate` is the unit of time that the quantity's heading names.
    """
    layout = cells.layout
    key = key_of(cells.table.headers[layout.columns["date"]]) if "date" in layout.columns else ""
    headed = (it for it, pattern in _HEADED.items() if it == rate or re.search(pattern, key))
    period = next(headed, None)
    return [period if period == "week" else period_named(cell) or period for cell in written]


def first_days(
    cells: RecordCells, days: list[date | None], written: list[Cell]
) -> list[date | None]:
    """Return the first day of each period, where a column such as Week ending has the last."""
    index = cells.layout.columns.get("date")
    if index is None or key_of(cells.table.headers[index]) not in WEEK_ENDING:
        return days
    pairs = zip(days, written, strict=True)
    return [day and day - timedelta(0 if period_named(cell) else 6) for day, cell in pairs]


def forecast_days(
    days: list[date | None], periods: list[SalesPeriod | None], chosen: SalesPeriod | None
) -> tuple[list[date | None], list[str | None]]:
    """Return the first day of each period of a forecast, and its last if it has several."""
    if not (chosen or any(periods)):
        chosen = _period_shown_by(sorted({day for day in days if day}))
    firsts, lasts = list[date | None](), list[str | None]()
    for day, stated in zip(days, periods, strict=True):
        period = stated or chosen or "day"
        firsts.append(day.replace(day=1) if day and period == "month" else day)
        lasts.append(period_end(day, period).isoformat() if day and period != "day" else None)
    return firsts, lasts


def _period_shown_by(days: list[date]) -> SalesPeriod:
    """Tell months from their dates. Ask about weeks: a customer may buy only on Mondays."""
    gaps = [(later - day).days for day, later in pairwise(days)]
    are_firsts = all(day.day == 1 for day in days)
    if gaps and (are_firsts or all(day == period_end(day, "month") for day in days)):
        return "month"
    is_weekly = gaps and min(gaps) == 7 and not any(gap % 7 for gap in gaps)
    if is_weekly and (len(gaps) > 1 or days[0].weekday() in (0, 6)):
        raise invalid("/forecast_period", "wrong_period", _WEEKLY)
    return "day"

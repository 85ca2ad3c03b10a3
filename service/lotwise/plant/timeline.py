"""Where a plant's history ends and its plan starts, and what is odd about its dates."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np
from pydantic import BaseModel

from lotwise.arrays import Floats, Ints
from lotwise.errors import invalid
from lotwise.messages import Message, counted, say
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.plant import PlantSettings, SalesPeriod
from lotwise.schemas.production import ProductionSettings

_EPOCH = date(1970, 1, 1).toordinal()
_LONG_GAP = 28
STRAY_DAYS = 90
"""Sales that pause for longer more likely have a mistyped date than a season without any."""
_FEWEST_USUAL_GAPS = 3
_LONGEST_GAP = 3660


class Timeline(BaseModel):
    """The dates that all items share: where the sales begin and end, and where the plan starts."""

    period: SalesPeriod
    start_date: date
    first_sale: date | None = None
    last_sale: date | None = None
    """The date of the history's last period."""

    @property
    def history_end(self) -> date | None:
        return self.last_sale and period_end(self.last_sale, self.period)

    @property
    def morning(self) -> date:
        """Today, or the day after the history if that is later."""
        return max(date.today(), (self.history_end or date.min) + timedelta(1))

    def periods_of(self, days: Ints) -> Ints:
        """Return the period of each day, counted so that the history's last period is −1."""
        assert self.last_sale
        last = self.last_sale.toordinal()
        if self.period != "month":
            return (days - last) // (7 if self.period == "week" else 1) - 1
        return _months_of(days) - _months_of(np.array([last])) - 1

    def period_of(self, day: int) -> int:
        return int(self.periods_of(np.array([day]))[0])

    def first_day_of(self, period: int) -> int:
        """Return the first day of a period, counted as by `periods_of`."""
        if not self.last_sale:
            return self.start_date.toordinal()
        if self.period != "month":
            return self.last_sale.toordinal() + (period + 1) * (7 if self.period == "week" else 1)
        month = np.datetime64(self.last_sale, "M") + period + 1
        return int(month.astype("M8[D]").astype(np.intp)) + _EPOCH

    def lengths(self, periods: Ints) -> Floats:
        """Return how many days each of these periods has."""
        if self.period != "month":
            return np.full(len(periods), 7.0 if self.period == "week" else 1.0)
        assert self.last_sale
        months = np.datetime64(self.last_sale, "M") + periods + 1
        lengths: Floats = ((months + 1).astype("M8[D]") - months.astype("M8[D]")).astype(float)
        return lengths


def period_end(day: date, period: SalesPeriod) -> date:
    if period == "month":
        return (day.replace(day=28) + timedelta(4)).replace(day=1) - timedelta(1)
    return day + timedelta(6 if period == "week" else 0)


def _months_of(days: Ints) -> Ints:
    return (days - _EPOCH).astype("M8[D]").astype("M8[M]").astype(np.intp)


def timeline_of(
    days: Ints, stated: SalesPeriod | None, settings: PlantSettings, warnings: list[PlanWarning]
) -> Timeline:
    """Find where the history ends and the plan starts, and append what is odd to `warnings`.

    `days` has the ordinal date of each row of sales, and `stated` what a row covers. Rows from
    `start_date` on are ignored. Dates that would make the answer wrong are refused.
    """
    period, start = stated or "day", settings.start_date
    until = first_left_out(start or date.max, period)
    late = int((days >= until).sum())
    if start and late:
        words = "Sales that reach {start_date} or beyond were left out: {rows}."
        message = say("sales_left_out", words, rows=counted(late, "row"))
        warnings.append(PlanWarning.of(message, "/start_date"))
        days = days[days < until]
    if not len(days):
        return Timeline(period=period, start_date=start or date.today())
    dates = days.min() + np.flatnonzero(np.bincount(days - days.min()))
    check_period(dates, stated)
    _check_ends(dates)
    first, last = date.fromordinal(dates[0]), date.fromordinal(dates[-1])
    if start and late and period == "day":
        last = start - timedelta(1)
    start = start or _default_start(period_end(last, period), settings, warnings)
    if (start - last).days > _LONGEST_GAP:
        words = "{start_date} is more than ten years after the last sales, of {last}."
        raise invalid("/start_date", "too_large", words, last=last)
    timeline = Timeline(period=period, start_date=start, first_sale=first, last_sale=last)
    warnings += [PlanWarning.of(each, "/sales") for each in _oddities(dates, timeline)]
    return timeline


def _default_start(end: date, settings: PlantSettings, warnings: list[PlanWarning]) -> date:
    """Return the day after the history's `end`. A production plan does not start in the past."""
    after, today = end + timedelta(1), date.today()
    if not isinstance(settings, ProductionSettings):
        return after
    if (today - end).days <= _LONG_GAP:
        return max(after, today)
    words = (
        "The sales end on {end}, over {days} days ago, so this plan starts on {start} and is a "
        "study of the past. To plan from today, add newer sales or give a {start_date}."
    )
    message = say("study_of_the_past", words, end=end, days=_LONG_GAP, start=after)
    warnings.append(PlanWarning.of(message, "/start_date"))
    return after


def first_left_out(start: date, period: SalesPeriod) -> int:
    """Return the first day whose sales are not used: a week or month still running is partial."""
    return start.toordinal() - {"day": 0, "week": 6, "month": start.day - 1}[period]


def _oddities(dates: Ints, timeline: Timeline) -> Iterator[Message]:
    period, end = timeline.period, timeline.history_end
    assert end
    if (unknown := (timeline.start_date - end).days - 1) > _LONG_GAP:
        words = "The sales end on {end}, {days} days before {start_date}. Newer ones would help."
        yield say("old_history", words, end=end, days=unknown)
    if period == "month" and any(date.fromordinal(day).day != 1 for day in dates.tolist()):
        yield say("whole_months", "Each row is taken for the calendar month of its date.")


def _check_ends(dates: Ints) -> None:
    """Refuse a lone first or last date that lies far from the others: its year is mistyped."""
    gaps = np.diff(dates)
    for side, which, others in ((0, "first", gaps[1:]), (-1, "last", gaps[:-1])):
        if len(others) >= _FEWEST_USUAL_GAPS and gaps[side] > max(STRAY_DAYS, 2 * others.max()):
            words = (
                "The {which} sales, of {day}, lie {days:,} days from any others, and the days "
                "between would count as 0. Mend that date or remove its rows. If it is right, add "
                "a row of 0 for a day next to it."
            )
            said = {"which": which, "day": date.fromordinal(dates[side]), "days": int(gaps[side])}
            raise invalid("/sales", "stray_date", words, **said)


def check_period(dates: Ints, stated: SalesPeriod | None) -> None:
    """Refuse sales whose distinct `dates`, in order, suggest another period than is `stated`."""
    gaps = np.diff(dates)
    meant = "month" if (gaps >= 28).all() else "week" if (gaps % 7 == 0).all() else None
    if meant and len(gaps) >= 3 and stated not in (meant, "day"):
        words = (
            "The sales have one date a {meant}. If they are totals, set {sales_period:option} to "
            "{meant}; if each is one day's, set it to day."
        )
        raise invalid("/sales_period", "wrong_period", words, meant=meant)

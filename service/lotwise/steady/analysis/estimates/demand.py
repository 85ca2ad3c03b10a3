"""The demand rate: what was sold, over the time in which it was sold."""

import math
from typing import NamedTuple, Self

import numpy as np

from lotwise.arrays import Floats
from lotwise.messages import counted, rounded, say
from lotwise.schemas.estimate import Fit
from lotwise.schemas.messages import PlanWarning
from lotwise.steady.analysis.estimates.fitting import TooLittleError, fit_of, student

_FEWEST_DATES = 4
_LONG_HISTORY = 12
"""Dates. So many show that an item with few sales sells seldom, not that it lacks records."""
_BLOCKS = 12
_MOST_DAYS = 100_000
_UNSTEADY = 0.25


class History(NamedTuple):
    """The time that all sales records together cover. An item without a record sold nothing."""

    start: float
    step: float
    """The time that one record stands for: the usual gap between two dates."""
    span: float
    edges: Floats
    """Of blocks whose rates are compared. Neighbouring days are alike; long blocks much less so."""
    dates: int

    @classmethod
    def of(cls, times: Floats, week: float) -> Self:
        times = np.unique(times)
        step = float(np.quantile(np.diff(times), 0.5, method="lower")) if len(times) > 1 else 1.0
        step = max(step, 1e-9 * float(times[-1] - times[0]))
        span = float(times[-1] - times[0]) + step
        if math.isclose(7 * step, week) and 1.5 * week < span < _MOST_DAYS * step:
            # Five working days stand for a week, even where the history ends on a Friday.
            weekdays = np.unique(np.rint((times - times[0]) / step) % 7)
            span = week * np.isin(np.arange(round(span / step)) % 7, weekdays).sum() / len(weekdays)
        # Whole weeks keep the days of the week out of the comparison.
        grain = week if step < week and span >= _FEWEST_DATES * week else step
        grains = max(int(span / grain + 1e-9), 1)
        blocks = min(grains, _BLOCKS, len(times))
        edges = np.append(np.floor(np.arange(blocks) / blocks * grains + 1e-9) * grain, span)
        return cls(float(times[0]), step, span, edges, len(times))

    def by_block(self, since_start: Floats, amounts: Floats | None = None) -> Floats:
        """The sum of the amounts in each block, or the number of the times."""
        block = np.searchsorted(self.edges[:-1], since_start + 1e-9 * self.step, "right") - 1
        return np.bincount(block, amounts, len(self.edges) - 1).astype(float)


def fit_demand(
    history: History, times: Floats, quantities: Floats, unit: str
) -> tuple[Fit, list[PlanWarning]]:
    """A quantity of NaN is a period without a record, which counts for nothing."""
    known = ~np.isnan(quantities)
    dates = len(np.unique(times[known]))
    is_slow = dates < _FEWEST_DATES
    if is_slow and history.dates - len(np.unique(times[~known])) < _LONG_HISTORY:
        raise TooLittleError(
            "too_few_records",
            "It has sales records on {dates}, and a demand rate needs at least {least}. "
            "Send a longer history.",
            dates=counted(dates, "date"),
            least=_FEWEST_DATES,
        )
    since = times - history.start
    sold = history.by_block(since[known], quantities[known])
    recorded, listed = (history.by_block(np.unique(each)) for each in (since[known], since))
    lengths = np.diff(history.edges) * (1 - (listed - recorded) / np.maximum(listed, 1))
    middles = (history.edges[:-1] + history.edges[1:])[lengths > 0] / 2
    sold, lengths = sold[lengths > 0], lengths[lengths > 0]
    if len(sold) < 3:
        words = "Its records cover too little of the history. Send them on their own."
        raise TooLittleError("too_few_records", words)
    if sold.sum() < 0:
        words = "Its returns exceed its sales. Quantities sold must be positive."
        raise TooLittleError("too_small", words)

    rate = float(sold.sum() / lengths.sum())
    variance = float(np.square(sold / lengths - rate) @ lengths) / (len(sold) - 1)
    margin = student(len(sold) - 1) * float(np.sqrt(variance / lengths.sum()))
    note = (
        f"{rounded(sold.sum())} sold in {rounded(lengths.sum())} {unit}s. Over {len(sold)} "
        f"stretches of that time the rate ran from {rounded((sold / lengths).min())} to "
        f"{rounded((sold / lengths).max())}."
    )
    warnings = _trend(middles, sold / lengths, lengths, rate, unit)
    warnings += _coverage(history, since[known & (quantities > 0)], float(lengths.sum()), unit)
    if is_slow:
        words = "It sold on only {dates}, so its rate is rough."
        warnings.append(PlanWarning.of(say("few_sales", words, dates=counted(dates, "date"))))
    return fit_of("demand_rate", rate, margin, int(known.sum()), note), warnings


def _trend(
    middles: Floats, rates: Floats, lengths: Floats, rate: float, unit: str
) -> list[PlanWarning]:
    centred = middles - np.average(middles, weights=lengths)
    spread = np.square(centred) @ lengths
    slope = (centred * lengths) @ rates / spread
    noise = np.sqrt(np.square(rates - rate - slope * centred) @ lengths / (len(rates) - 2) / spread)
    first, last = np.maximum(rate + slope * centred[[0, -1]], 0)
    if abs(last - first) <= _UNSTEADY * rate or abs(slope) <= student(len(rates) - 2) * noise:
        return []
    words = (
        "Demand is not steady: it {moved} from about {first:rounded} to {last:rounded} per {unit}. "
        "Estimate from recent sales alone, or plan a schedule."
    )
    moved = "rose" if slope > 0 else "fell"
    return [PlanWarning.of(say("unsteady", words, moved=moved, first=first, last=last, unit=unit))]


def _coverage(history: History, sales: Floats, recorded: float, unit: str) -> list[PlanWarning]:
    """For an item that was launched late or dropped early."""
    dates = np.unique(sales)
    if len(dates) < 2:
        return []
    active = float(dates[-1] - dates[0]) + history.step
    if recorded - active <= max(recorded / 4, 6 * active / len(dates)):
        return []
    words = (
        "It sold during only {sold:rounded} of the {whole:rounded} {unit}s, and the rest counts "
        "as no demand. If it was not on sale then, send its records on their own."
    )
    return [PlanWarning.of(say("part_of_history", words, sold=active, whole=recorded, unit=unit))]

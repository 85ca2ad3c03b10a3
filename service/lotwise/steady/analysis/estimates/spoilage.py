"""The deterioration rate: the slope of the logarithm of what is left."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from lotwise.messages import counted
from lotwise.schemas.estimate import Fit
from lotwise.steady.analysis.estimates.fitting import TooLittleError, fit_of, student


def fit_spoilage(
    lots: Iterable[Sequence[tuple[float, float]]], losses: Sequence[tuple[float, float]]
) -> Fit:
    """Each lot is its times and counts, and each loss a share and its duration."""
    series = [np.array([(time, math.log(count)) for time, count in lot]) for lot in lots]
    counts = sum(map(len, series))
    series += [np.array([(0, 0), (duration, math.log1p(-share))]) for share, duration in losses]
    times, logs = np.concatenate([each - each.mean(axis=0) for each in series]).T
    freedom, spread = len(times) - len(series) - 1, float(times @ times)
    if spread == 0 or (freedom < 1 and not losses):
        raise TooLittleError(
            "too_few_records",
            "A deterioration rate needs at least 3 counts of one lot, or 2 each of two, at "
            "different times. Add counts, or give a loss: a share and its duration.",
        )
    rate = -float(times @ logs) / spread
    residual = float(np.square(logs + rate * times).sum())
    margin = student(freedom) * math.sqrt(residual / freedom / spread) if freedom else None
    if rate + (margin or 0) < -1e-12 / math.sqrt(spread):
        raise TooLittleError(
            "rising_counts",
            "Its counts rise with time. Count only stock that nothing is added to, and give each "
            "such stock its own {lot:quoted}.",
        )
    parts = [f"{counts} counts"] * bool(counts) + [counted(len(losses), "loss")] * bool(losses)
    note = f"What is left falls as exp(−θt), from {' and '.join(parts)}."
    explained = 1 - residual / float(logs @ logs) if freedom and logs.any() else None
    return fit_of("deterioration_rate", rate, margin, counts + len(losses), note, explained)

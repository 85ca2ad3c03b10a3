"""The chance that the item still sells, for each distribution of its horizon."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats

FADED = 200.0
"""What has a weight below exp(−200) is taken never to happen."""


class Survival(NamedTuple):
    chance: Callable[[Floats], Floats]
    """S(t), for times up to `end`."""
    end: float = math.inf
    marks: Floats = np.empty(0)
    """Times between which S is smooth and changes little."""


def fixed(length: float = math.inf) -> Survival:
    """S(t) = 1, up to `length`.

    >>> show(fixed(10).chance(9.0))
    1
    """
    return Survival(np.ones_like, length)


def exponential(mean: float) -> Survival:
    """S(t) = exp(−t/mean): the paper's horizon, with λ = 1/mean.

    >>> show(exponential(100).chance(100.0))
    0.367879
    """
    marks = np.arange(0, FADED, 0.5) * mean
    return Survival(lambda time: np.exp(-time / mean), FADED * mean, marks)


def normal(mean: float, standard_deviation: float) -> Survival:
    """S(t) = Φ((mean − t)/σ) / Φ(mean/σ): the normal distribution, truncated at 0.

    >>> show(normal(10, 2).chance(np.array([10.0, 12.0])))
    0.5 0.158655
    """
    erfc, width = np.vectorize(math.erfc, otypes=[float]), math.sqrt(2) * standard_deviation
    far = np.sqrt(np.arange(2, FADED, 0.5))
    marks = mean + width * np.concatenate([np.arange(-6.5, far[0], 0.15), far])
    at_first = math.erfc(-mean / width)
    return Survival(lambda time: erfc((time - mean) / width) / at_first, marks[-1], marks)


def weibull(shape: float, scale: float) -> Survival:
    # Near 0 the curve is no polynomial on any scale, so the marks close in on 0.
    """S(t) = exp(−(t/scale)^shape).

    >>> show(weibull(2, 10).chance(5.0))
    0.778801
    """
    early = np.exp(np.arange(-37, 0, 0.3) / max(shape, 1))
    late = np.concatenate(
        [np.arange(1, FADED, 0.5), np.exp(np.arange(0, 5.2, 0.3 * min(shape, 1)))]
    )
    marks = scale * np.concatenate([early, late ** (1 / shape)])
    return Survival(lambda time: np.exp(-((time / scale) ** shape)), marks.max(), marks)


def uniform(low: float, high: float) -> Survival:
    """S(t) = (high − t) / (high − low), between the two.

    >>> show(uniform(2, 10).chance(np.array([1.0, 8.0])))
    1 0.25
    """
    return Survival(lambda time: np.clip((high - time) / (high - low), 0, 1), high, np.array([low]))

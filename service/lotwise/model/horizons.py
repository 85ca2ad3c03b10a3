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
    return Survival(np.ones_like, length)


def exponential(mean: float) -> Survival:
    marks = np.arange(0, FADED, 0.5) * mean
    return Survival(lambda time: np.exp(-time / mean), FADED * mean, marks)


def normal(mean: float, standard_deviation: float) -> Survival:
    """Given that the horizon is above 0."""
    erfc, width = np.vectorize(math.erfc, otypes=[float]), math.sqrt(2) * standard_deviation
    far = np.sqrt(np.arange(2, FADED, 0.5))
    marks = mean + width * np.concatenate([np.arange(-6.5, far[0], 0.15), far])
    at_first = math.erfc(-mean / width)
    return Survival(lambda time: erfc((time - mean) / width) / at_first, marks[-1], marks)


def weibull(shape: float, scale: float) -> Survival:
    # Near 0 the curve is no polynomial on any scale, so the marks close in on 0.
    early = np.exp(np.arange(-37, 0, 0.3) / max(shape, 1))
    late = np.concatenate(
        [np.arange(1, FADED, 0.5), np.exp(np.arange(0, 5.2, 0.3 * min(shape, 1)))]
    )
    marks = scale * np.concatenate([early, late ** (1 / shape)])
    return Survival(lambda time: np.exp(-((time / scale) ** shape)), marks.max(), marks)


def uniform(low: float, high: float) -> Survival:
    return Survival(lambda time: np.clip((high - time) / (high - low), 0, 1), high, np.array([low]))

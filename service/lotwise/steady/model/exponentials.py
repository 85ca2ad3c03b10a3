"""Integrals of exponentials, free of cancellation, overflow and 0/0.

Each cash flow of the model is one of these two. The paper's closed forms divide by θ, R and
θ + R; these stay accurate when any of them is zero or close to it.
"""

from math import factorial

import numpy as np

from lotwise.arrays import Floats

_SERIES_BELOW = 0.05
_SERIES = [(-1) ** power / factorial(power + 2) for power in range(1, 9)]


def mean_exp(end: Floats, shift: Floats) -> Floats:
    """The mean of exp(shift + x) for x between 0 and `end`: exp(shift)·(exp(end) − 1) / end.

    >>> show(mean_exp(np.array([0.0, 1.0]), 0.0))
    1 1.71828
    """
    return np.exp(shift + np.maximum(end, 0.0)) * _mean_decay(np.abs(end))


def triangle_exp(first: Floats, second: Floats, shift: Floats) -> Floats:
    """The integral of exp(shift + s·first + t·second) over s, t ≥ 0 with s + t ≤ 1.

    By the Hermite–Genocchi formula, it is exp(shift) times the divided difference of exp at 0,
    `first` and `second`.

    >>> show(triangle_exp(np.array([0.0, 1.0]), np.array([0.0, 2.0]), 0.0))
    0.5 1.47625
    """
    low, high = np.minimum(first, second), np.maximum(first, second)
    top = np.maximum(high, 0.0)
    near = top - np.maximum(low, np.minimum(high, 0.0))
    far = top - np.minimum(low, 0.0)
    close = far < _SERIES_BELOW
    if close.all():
        return np.exp(shift + top) * _series(near, far)
    difference = _mean_decay(near) - np.exp(-near) * _mean_decay(far - near)
    integral: Floats = difference / np.maximum(far, _SERIES_BELOW)
    if close.any():
        integral[close] = _series(near[close], far[close])
    integral *= np.exp(shift + top)
    return integral


def _mean_decay(size: Floats) -> Floats:
    exponent = -1e-300 - size
    return np.expm1(exponent) / exponent


def _series(near: Floats, far: Floats) -> Floats:
    power, symmetric_sum = near, near + far
    total: Floats = _SERIES[0] * symmetric_sum
    for coefficient in _SERIES[1:]:
        power = power * near
        symmetric_sum = symmetric_sum * far + power
        total = total + coefficient * symmetric_sum
    return 0.5 + total

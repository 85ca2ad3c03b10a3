"""What a unit made, sold or stored at some date counts for, under any horizon.

Money at time t has the weight w(t) = exp(−Rt)·S(t). A unit put into store at s adds

    G(s) = ∫ w(t)·exp(−θ(t − s)) dt        from s to the end

to the weighted area under the stock curve. Both are kept as polynomials on panels so short that
they are exact to rounding. What is left at the horizon needs no integral of its own, since every
weighted unit is delivered, spoilt, discounted away or left: made = delivered + (θ + R)·held + left.
"""

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.steady.model.horizons import Survival
from lotwise.steady.model.profit import Quantities

_DEGREE = 10
_POWERS = np.arange(_DEGREE + 1)
_GAUSS = np.polynomial.legendre.leggauss(_DEGREE + 1)
NODES, NODE_WEIGHTS = (_GAUSS[0] + 1) / 2, _GAUSS[1] / 2
"""Gauss–Legendre quadrature on 0 to 1."""
_AT_NODES = NODES[:, None] ** _POWERS
# How far exp(θt) and exp(Rt) may move across a panel, in their logarithm.
_STEEPEST = 0.4


class _Curve:
    """A function from its values at the nodes of each panel, with a row for each panel."""

    def __init__(self, values: Floats, widths: Floats) -> None:
        self._widths = widths
        self._means = np.linalg.solve(_AT_NODES, values.T) / (_POWERS + 1)[:, None]
        self.over_panel = values @ NODE_WEIGHTS * widths
        # Summed from the end, so that late and faint stretches keep their digits.
        self.from_edge = np.append(np.cumsum(self.over_panel[::-1])[::-1], 0.0)

    def from_panel_start(self, panel: Ints, duration: Floats) -> Floats:
        position = duration / self._widths[panel]
        mean: Floats = self._means[-1].take(panel)
        for coefficients in self._means[-2::-1]:
            mean = mean * position + coefficients.take(panel)
        return mean * duration


class Timeline:
    def __init__(
        self, boundaries: Floats, survival: Survival, net_interest: float, decay: float
    ) -> None:
        """`boundaries` are those of the periods, from 0 to the end of the schedule."""
        self._survival, self._net_interest, self._decay = survival, net_interest, decay
        end, pace = boundaries[-1], decay + abs(net_interest)
        marks = survival.marks[(survival.marks > 0) & (survival.marks < end)]
        even = np.linspace(0, end, 2 + int(pace * end / _STEEPEST))
        self.edges = np.unique(np.concatenate([boundaries, marks, even]))
        self._edge_of = np.searchsorted(self.edges, boundaries)

        widths = np.diff(self.edges)
        offsets = widths[:, None] * NODES
        weights = self.weight(self.edges[:-1, None] + offsets)
        fading = _Curve(weights * np.exp(-decay * offsets), widths)
        at_edges = [0.0]
        for whole, kept in zip(
            fading.over_panel[::-1].tolist(), np.exp(-decay * widths[::-1]).tolist(), strict=True
        ):
            at_edges.append(whole + kept * at_edges[-1])
        stored = np.array(at_edges[::-1])
        passed = fading.from_panel_start(np.arange(len(widths))[:, None], offsets)
        self._making = _Curve(weights, widths)
        self._storing = _Curve((stored[:-1, None] - passed) * np.exp(decay * offsets), widths)
        self._weights, self._stored = self.weight(boundaries), stored[self._edge_of]

    def weight(self, time: Floats) -> Floats:
        """w(t) = exp(−Rt)·S(t).

        >>> from lotwise.steady.model.horizons import uniform
        >>> show(Timeline(np.arange(11.0), uniform(0, 20), 0.1, 0.0).weight(10.0))
        0.18394
        """
        return np.exp(-self._net_interest * time) * self._survival.chance(time)

    def at_once(self, boundary: Ints | int, quantity: Floats) -> Quantities:
        """All that comes of putting this into store at a boundary, and never selling it.

        >>> from lotwise.steady.model.horizons import fixed
        >>> unit = Timeline(np.arange(11.0), fixed(), 0.0, 0.1).at_once(0, 1.0)
        >>> show(unit.held, unit.left)
        6.32121 0.367879
        """
        return self._kept(quantity * self._weights[boundary], quantity * self._stored[boundary])

    def gradually(self, boundary: Ints | int, rate: Floats | float, duration: Floats) -> Quantities:
        """The same for a steady inflow from a boundary on."""
        first = self._edge_of[boundary]
        start = self.edges[first]
        panel = np.clip(
            np.searchsorted(self.edges, start + duration) - 1, first, len(self.edges) - 2
        )
        rest = np.minimum(start - self.edges[panel] + duration, np.diff(self.edges)[panel])
        made, held = (
            rate
            * (
                curve.from_edge[first]
                - curve.from_edge[panel]
                + curve.from_panel_start(panel, rest)
            )
            for curve in (self._making, self._storing)
        )
        return self._kept(made, held)

    def left_of(self, made: Floats, delivered: Floats | float, held: Floats) -> Floats:
        return made - delivered - (self._decay + self._net_interest) * held

    def _kept(self, made: Floats, held: Floats) -> Quantities:
        return Quantities(made=made, held=held, left=self.left_of(made, 0.0, held))

"""Simulated annealing, as in Appendix B of Das, Roy and Kar (2010)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats
from lotwise.schemas.solver import AnnealingSettings
from lotwise.steady.solvers.driver import Bounds, Objective, Step, Steps

_WARM_UP = 50
_MOVES_A_STEP = 280


class Moves(NamedTuple):
    """Perturbations, drawn ahead. Each takes a state s to clip(s·keep + add)."""

    keep: Floats
    add: Floats
    tolerated_loss: Floats
    """A move that loses ΔE is taken with probability exp(−ΔE/T′): just when ΔE is below this."""


@dataclass(frozen=True)
class Annealing:
    settings: AnnealingSettings
    lookahead: int = 7
    """Moves to a call of the objective. It changes the speed and not the path."""

    def steps(self, objective: Objective, bounds: Bounds, rng: np.random.Generator) -> Steps:
        settings = self.settings
        warm_up = bounds.draw(rng, _WARM_UP)
        values = objective(warm_up)
        yield Step(warm_up, values, 0.0)

        hottest = settings.initial_temperature or _typical_spread(values)
        levels = math.ceil(math.log(settings.frozen_ratio) / math.log(settings.cooling))
        total = levels * settings.moves_per_temperature
        state, value = warm_up[0], float(values[0])
        for start in range(0, total, _MOVES_A_STEP):
            count = min(_MOVES_A_STEP, total - start)
            level = np.arange(start, start + count) // settings.moves_per_temperature
            moves = self._draw_moves(hottest * settings.cooling**level, bounds, rng)
            tried = []
            for first in range(0, count, self.lookahead):
                ahead = Moves(*(each[first : first + self.lookahead] for each in moves))
                state, value, points, values = _walk(objective, bounds, state, value, ahead)
                tried.append((points, values))
            points, values = map(np.concatenate, zip(*tried, strict=True))
            yield Step(points, values, (start + count) / total)
        return "frozen"

    def _draw_moves(self, temperatures: Floats, bounds: Bounds, rng: np.random.Generator) -> Moves:
        """Each move changes one coordinate: half of them anywhere, half by a small step."""
        count, dimensions = len(temperatures), len(bounds.low)
        changed = rng.integers(dimensions, size=(count, 1)) == np.arange(dimensions)
        jumps = rng.random((count, 1)) < 0.5
        nudge = rng.uniform(-self.settings.step, self.settings.step, (count, 1))
        return Moves(
            keep=1.0 - (changed & jumps),
            add=changed * np.where(jumps, bounds.draw(rng, count), nudge),
            tolerated_loss=temperatures * rng.standard_exponential(count),
        )


def _typical_spread(values: Floats) -> float:
    """How far the better quarter of some random points lies below the best of them."""
    return float(values.max() - np.quantile(values, 0.75))


def _walk(
    objective: Objective, bounds: Bounds, state: Floats, value: float, moves: Moves
) -> tuple[Floats, float, Floats, Floats]:
    """Make the moves in turn: the last state and value, and the proposals and theirs.

    One call of the objective costs about the same for a hundred points as for one, so it is
    called once, on every state that some sequence of acceptances could lead to. Bit k of a
    state's index says whether move k was accepted.
    """
    states = np.empty((2 ** len(moves.keep), len(state)))
    states[0] = state
    for move, (keep, add) in enumerate(zip(moves.keep, moves.add, strict=True)):
        moved = states[: 2**move] * keep + add
        np.minimum(
            np.maximum(moved, bounds.low), bounds.high, out=states[2**move : 2 ** (move + 1)]
        )
    values = objective(states)

    here, proposals = 0, []
    for move, tolerated_loss in enumerate(moves.tolerated_loss.tolist()):
        proposal = here + 2**move
        proposals.append(proposal)
        if value - values.item(proposal) <= tolerated_loss:
            here, value = proposal, values.item(proposal)
    return states[here], value, states[proposals], values[proposals]

"""The contractive-mapping genetic algorithm of Das, Roy and Kar (2010), section 5."""

import math
from dataclasses import dataclass

import numpy as np

from lotwise.arrays import Floats
from lotwise.schemas.solver import GeneticSettings
from lotwise.steady.solvers.driver import Bounds, Objective, Step, Steps


@dataclass(frozen=True)
class Genetic:
    settings: GeneticSettings
    batch: int = 600
    """How many points are worth evaluating in one call."""

    def steps(self, objective: Objective, bounds: Bounds, rng: np.random.Generator) -> Steps:
        """Breed from a population until some offspring have a higher mean fitness; then move on.

        Attempts from one population are independent, so several are bred and evaluated in one
        call. Those after the first success are thrown away, uncounted and unseen.
        """
        size, patience = self.settings.population, self.settings.patience
        most_generations = self.settings.max_generations or math.inf
        population = bounds.draw(rng, size)
        fitness = objective(population)
        yield Step(population, fitness, 0.0)

        generations = failures = 0
        while failures < patience:
            if generations >= most_generations:
                return "max_generations"
            allowed = min(patience - failures, most_generations - generations)
            attempts = int(min(max(self.batch // size, 1), allowed))
            offspring = select(population, fitness, attempts, rng)
            cross(offspring, self.settings.crossover_probability, rng)
            mutate(offspring, self.settings.mutation_probability, bounds, rng)
            points = offspring.reshape(attempts * size, -1)
            values = objective(points)

            improves = values.reshape(attempts, size).sum(axis=1) > fitness.sum()
            first = int(improves.argmax())
            if improves[first]:
                attempts, failures = first + 1, 0
                population, fitness = offspring[first], values[first * size : attempts * size]
            else:
                failures += attempts
            generations += attempts
            progress = max(failures / patience, generations / most_generations)
            yield Step(points[: attempts * size], values[: attempts * size], progress)
        return "patience"


def select(population: Floats, fitness: Floats, attempts: int, rng: np.random.Generator) -> Floats:
    """Mating pools by roulette wheel, with slots as wide as each solution's rank.

    The paper's slots are as wide as fitness itself, which fails when profit is negative.
    """
    size = len(population)
    spin = rng.random((attempts, size)) * (size * (size + 1))
    # Ranks 1 to k take up k(k + 1)/2 of the wheel; this inverts that sum.
    slot = (np.sqrt(spin + 0.25) - 0.5).astype(np.intp)
    return population[fitness.argsort(kind="stable")].take(slot, axis=0, mode="clip")


def cross(pools: Floats, probability: float, rng: np.random.Generator) -> None:
    """Arithmetic crossover, (5.1), in place, between pairs of each pool's chosen solutions."""
    attempts, size, _ = pools.shape
    # A pool is in random order already, so its first solutions are as good a choice as any.
    couples = rng.binomial(size, probability, (attempts, 1)) // 2
    first, second = pools[:, 0 : size - 1 : 2], pools[:, 1::2]
    mates = np.arange(size // 2) < couples
    exchange = (rng.random(mates.shape) * mates)[..., None] * (second - first)
    first += exchange
    second -= exchange


def mutate(pools: Floats, probability: float, bounds: Bounds, rng: np.random.Generator) -> None:
    """In place, draw one coordinate of each chosen solution anew from its bounds."""
    solutions = pools.reshape(-1, pools.shape[-1])
    chosen = np.flatnonzero(rng.random(len(solutions)) < probability)
    which, where = rng.random((2, len(chosen)))
    axis = (which * solutions.shape[1]).astype(np.intp)
    solutions[chosen, axis] = bounds.low[axis] + where * (bounds.high - bounds.low)[axis]

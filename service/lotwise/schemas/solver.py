"""The choice of solver, and the settings of each."""

import secrets
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lotwise.messages import field
from lotwise.schemas.base import LARGEST, Number, Request, Whole, objection

Method = Literal["exact", "ga", "sa", "fsga"]
Seed = Annotated[Whole, Field(ge=0, lt=2**53)]
Probability = Annotated[Number, Field(ge=0, le=1)]

_MOST_VALUES_A_GENERATION = 1_000_000
_METHODS_THAT_READ = {"ga": ("ga", "fsga"), "sa": ("sa",), "fuzzy_simulation": ("fsga",)}


def draw_seed() -> int:
    return secrets.randbelow(2**31)


class GeneticSettings(Request):
    """The contractive-mapping genetic algorithm of the paper's section 5.2."""

    population: Annotated[Whole, Field(ge=2, le=10_000)] = 50
    """Solutions in a generation. Symbol: N′."""
    crossover_probability: Probability = 0.3
    """The chance that a solution is crossed with another. Symbol: pc."""
    mutation_probability: Probability = 0.2
    """The chance that a solution is mutated. Symbol: pm."""
    patience: Annotated[Whole, Field(ge=1, le=1_000_000)] = 50
    """Stop after this many generations in a row that do not raise mean fitness. Symbol: M0."""
    max_generations: Annotated[Whole, Field(ge=1, le=10_000_000)] | None = None
    """Stop after this many generations in all. Left out, only `patience` stops the search."""


class AnnealingSettings(Request):
    """Simulated annealing, as in the paper's Appendix B."""

    cooling: Annotated[Number, Field(gt=0, lt=1)] = 0.999
    """What the temperature is multiplied by at each level. Symbol: C."""
    initial_temperature: Annotated[Number, Field(ge=1e-30, le=LARGEST)] | None = None
    """Left out, it is set from the spread of profit at random cycles. Symbol: T′0. Unit: money."""
    frozen_ratio: Annotated[Number, Field(ge=1e-30, lt=1)] = 1e-4
    """Stop when the temperature has fallen to this share of its start."""
    moves_per_temperature: Annotated[Whole, Field(ge=1, le=10_000)] = 1
    """Moves tried at each level."""
    step: Annotated[Number, Field(gt=0, le=10)] = 0.25
    """The largest local move, in the logarithm of the cycle."""


class FuzzySimulationSettings(Request):
    """The sampling of the paper's Algorithms 1 and 2."""

    samples: Annotated[Whole, Field(ge=1, le=10_000)] = 100
    """Random points of the cut, used beside its corners. Symbol: N1, N2."""


class Solver(Request):
    """How to find the best cycle."""

    method: Method = "exact"
    """`exact` finds the global optimum. `ga`, `sa` and `fsga` are the paper's searches."""
    seed: Seed | None = None
    """One seed gives one answer. Left out, a search draws one and reports it."""
    time_limit: Annotated[Number, Field(gt=0, le=3600)] = 60
    """Seconds for an item or a line. A search or a line then gives its best; `exact` fails."""
    ga: GeneticSettings | None = None
    """Settings for `ga` and `fsga`."""
    sa: AnnealingSettings | None = None
    """Settings for `sa`."""
    fuzzy_simulation: FuzzySimulationSettings | None = None
    """Settings for `fsga`."""

    @model_validator(mode="after")
    def _settings_suit_the_method(self) -> Self:
        for settings, methods in _METHODS_THAT_READ.items():
            if getattr(self, settings) is not None and self.method not in methods:
                raise objection(
                    "wrong_method",
                    "has {settings} settings, which method {method} does not read: "
                    "set method to {methods}, or leave them out",
                    settings=field(settings, "quoted"),
                    method=self.method,
                    methods=" or ".join(methods),
                )
        population = (self.ga or GeneticSettings()).population
        if self.method == "fsga" and population * self.samples > _MOST_VALUES_A_GENERATION:
            raise objection(
                "too_large",
                "asks for too much: {ga.population} times {fuzzy_simulation.samples} "
                "must be at most {most:,}",
                most=_MOST_VALUES_A_GENERATION,
            )
        return self

    @property
    def samples(self) -> int:
        return (self.fuzzy_simulation or FuzzySimulationSettings()).samples

    def seeded(self) -> Self:
        """These settings, with a seed if the method needs one."""
        if self.seed is not None or self.method == "exact":
            return self
        return self.model_copy(update={"seed": draw_seed()})

"""What the items of a plant learn from each other. It goes with each part of a split run."""

from typing import Self

from pydantic import BaseModel


class Stage(BaseModel):
    """What the plant's past says about one stage of `effects.STAGES`."""

    between: list[float]
    """For each kind of special day: the variance of the true effects of this stage's groups."""
    within: list[float]
    """Likewise, how much the repetitions within a group vary beyond the noise of single days."""
    corrections: dict[int, tuple[float, float]] = {}
    """By the key of a group that spans items: its correction, and the variance that is left."""


class Lessons(BaseModel):
    """Without any, each item learns from its own sales alone."""

    country: str | None = None
    stages: list[Stage] = []
    like_weekend: tuple[float, float] = (0.0, 0.0)
    """How far a holiday sells like a Sunday, and the day before it like a Saturday, from 0 to 1."""
    elasticity: float = 0.0
    usual_prices: dict[int, float] = {}
    """By an event's key: the logarithm of its usual price over the regular one."""
    weekdays: list[list[float]] = []
    """The plant's weekday factors as they were known at the end of each of its last weeks.

    A row starts with the weekday of the first day after the history.
    """
    weekday_trust: float = 0.0
    """How far an item follows them, from 0 to 1, until its own past says more."""

    def later_by(self, days: int) -> Self:
        """Return the same lessons for a history that ends so many days later."""
        turned = [[*row[days % 7 :], *row[: days % 7]] for row in self.weekdays]
        return self.model_copy(update={"weekdays": turned})

"""A ranking of fields, and the spread of profit."""

from collections.abc import Iterator

from lotwise.cli.presenters.text import table
from lotwise.messages import rounded, shown
from lotwise.results import Finished
from lotwise.schemas.analysis import Sensitivity, Simulation
from lotwise.steady.results.headline import headline


def ranking(finished: Finished[Sensitivity]) -> Iterator[str]:
    result = finished.result
    yield f"{headline(result.base)}. Each field moves {result.measure} by its effect."
    rows = (
        dict(each) | {"low_value": shown(each.low_value), "high_value": shown(each.high_value)}
        for each in result.ranking
    )
    yield from table(rows, left=("field",))


def spread(finished: Finished[Simulation]) -> Iterator[str]:
    result = finished.result
    yield (
        f"Over {result.samples:,} horizons with seed {result.seed}, the mean profit is "
        f"{rounded(result.mean)}, and {result.loss_probability:.1%} end with a loss."
    )
    yield from table(result.quantiles)

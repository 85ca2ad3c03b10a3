"""A schedule's lots."""

from collections.abc import Iterator

from lotwise.cli.presenters.text import safe, table
from lotwise.messages import counted, rounded
from lotwise.results import Finished
from lotwise.schemas.schedule import Schedule


def lines(finished: Finished[Schedule]) -> Iterator[str]:
    schedule, gap = finished.result, finished.result.gap
    name = f"{schedule.item_id}: " if schedule.item_id else ""
    verdict = (
        f"At most {rounded(gap)} more is possible."
        if gap
        else "No schedule without waste or shortage does better."
    )
    yield safe(
        f"{name}{counted(len(schedule.lots), 'run')}, for an expected profit of "
        f"{rounded(schedule.expected_profit)}. {verdict}"
    )
    yield from table(schedule.lots)

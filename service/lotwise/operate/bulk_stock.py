"""What is in the tanks on a plan's first morning: the count, and the batches started since."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

from lotwise.operate.rolling import Holdings
from lotwise.plant.plant import Plant
from lotwise.plant.state import Supply
from lotwise.plant.supplies import Dating, receipts_of, stock_of


def counted_in_tanks(
    plant: Plant, name: str, holdings: Holdings, batches: Mapping[date, int], since: date
) -> tuple[Supply, Supply]:
    """Return a bulk's stock on the day of its count, and what came or ripened from then on.

    A count holds each batch that was started before its day and is ready on it. A receipt, or
    stock on hold, stands for the batches that are ready on its day.
    """
    stocking, size = plant.materials.stocking[name], plant.materials.rows[name].batch_size or 0.0
    dating, warnings = Dating(since.toordinal(), stocking.life), plant.given.warnings
    # A negative row corrects the others, so those can no longer be told apart.
    is_netted = any(row.quantity < 0 for row in holdings.stock)
    tanks = [holdings.stock] if is_netted else [[row] for row in holdings.stock]
    stock = _apart([stock_of(rows, dating, warnings, name) for rows in tanks])

    came = [row for row in holdings.came if row.date >= since]
    arriving = _apart([receipts_of([row], dating, warnings, name) for row in came]).rows()
    listed = {it.date for it in (*came, *holdings.coming)} | {
        it.release_date for it in holdings.stock
    }
    for day, count in batches.items():
        ready = day + timedelta(stocking.lead_time)
        if day < since < ready and ready not in listed:
            arrival = (ready - since).days
            arriving += [(arrival, arrival + stocking.life - 1, size)] * count
    return stock, Supply.apart(arriving)


def with_receipts_to_come(plant: Plant, name: str, holdings: Holdings, ripening: Supply) -> Supply:
    dating = Dating(plant.timeline.start_date.toordinal(), plant.materials.stocking[name].life)
    coming = [receipts_of([row], dating, plant.given.warnings, name) for row in holdings.coming]
    return _apart([ripening, *coming])


def _apart(supplies: Sequence[Supply]) -> Supply:
    return Supply.apart(row for each in supplies for row in each.rows())

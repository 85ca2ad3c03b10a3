"""The default solver for a line. It draws nothing at random."""

import numpy as np

from lotwise.arrays import Ints
from lotwise.planning.line.cells import Cells, coarse_cells, finer_cells
from lotwise.planning.line.dealing import climb
from lotwise.planning.line.proof import exhaust
from lotwise.planning.line.record import Record
from lotwise.planning.line.shuffling import shuffle
from lotwise.planning.solving import Report
from lotwise.schemas.plan import StopReason

_SIDE_BY_SIDE = 48
_ROUNDS = 3


def solve(record: Record, report: Report) -> StopReason:
    """From one common cycle, search ever finer cells, dropping those that cannot do better."""
    record.offer_common_cycle()
    cells = record.promising(coarse_cells(record.members))
    for done in range(_ROUNDS):
        if not len(cells.low):
            return "optimum"
        if record.out_of_time:
            return "time_limit"
        cells = record.promising(finer_cells(record.members, cells))
        if len(cells.low):
            if not done:
                climb(record, cells)
            before = record.value
            shuffle(record, cells.take(_likeliest(cells, record, done)), cells.span)
            if record.value > before:
                climb(record, cells)
            cells = record.promising(cells)
        if not len(cells.low) or exhaust(record, cells):
            return "optimum"
        report((done + 1) / _ROUNDS)
    return "time_limit" if record.out_of_time else "work_limit"


def _likeliest(cells: Cells, record: Record, rounds_done: int) -> Ints:
    """Cells spread evenly at first, and later more and more of them close to the record."""
    count = len(cells.low)
    close = rounds_done * _SIDE_BY_SIDE // _ROUNDS if record.arrangement else 0
    nearest = np.argsort(np.abs(np.log(cells.high / record.period)), kind="stable")[: 2 * close : 2]
    spread = np.linspace(count - 1, 0, _SIDE_BY_SIDE - close).astype(np.intp)
    return np.union1d(nearest, spread)

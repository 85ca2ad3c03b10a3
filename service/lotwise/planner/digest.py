"""The digest of a plan, by which the next one can tell that nothing is new. It is stored."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from datetime import date

import numpy as np

from lotwise.schemas.production import PreviousLot
from lotwise.stock.problem import Problem


def digest_of(start: date, days: int, problem: Problem, lots: Sequence[PreviousLot]) -> str:
    """Hash the lots, and what the tables mean for the search, whatever the order of their rows."""
    products = {each.id: each for each in problem.products}
    inputs = start.toordinal(), days, products, problem.lines, problem.materials, problem.families
    made = sorted((each.date, each.item_id, each.line_id or "", each.quantity) for each in lots)
    of_inputs = hashlib.sha256(b"".join(_bytes_of(inputs))).digest()
    return hashlib.sha256(of_inputs + b"".join(_bytes_of(made))).hexdigest()[:32]


def _bytes_of(value: object) -> Iterator[bytes]:
    if isinstance(value, Mapping):
        value = [(name, value[name]) for name in sorted(value)]
    if isinstance(value, np.ndarray):
        # Rows that are added up in another order differ in their last digits.
        yield np.clip(value, -1e38, 1e38).astype("<f4").tobytes()
    elif isinstance(value, tuple | list):
        yield from (part for each in value for part in _bytes_of(each))
    else:
        yield repr(value).encode()
    yield b";"

"""The digest of a plan, by which the next one can tell that nothing is new. It is stored."""

import hashlib
from collections.abc import Iterator, Mapping
from datetime import date

import numpy as np

from lotwise.schemas.production import PreviousPlan
from lotwise.stock.problem import Problem


def inputs_digest(start: date, problem: Problem) -> bytes:
    """Hash what the tables mean for the search, whatever the order of their rows."""
    products, shared = (
        {each.id: each for each in problem.products},
        (problem.lines, problem.materials),
    )
    inputs = (
        start.toordinal(),
        problem.shown,
        products,
        *shared,
        problem.families,
        problem.changeovers,
    )
    return hashlib.sha256(b"".join(_bytes_of(inputs))).digest()


def digest_of(inputs: bytes, plan: PreviousPlan) -> str:
    """Hash a plan's lots and its bound together with the digest of its inputs."""
    lots = (*plan.lots, *plan.look_ahead_lots)
    made = sorted(
        (each.date, each.item_id, each.line_id or "", each.quantity, each.position or 0)
        for each in lots
    )
    return hashlib.sha256(inputs + repr((made, plan.bound)).encode()).hexdigest()[:32]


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

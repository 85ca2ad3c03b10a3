"""The digest of a plan, by which the next one can tell that nothing is new. It is stored."""

import hashlib
from collections.abc import Iterator, Mapping
from datetime import date

import numpy as np

from lotwise.plant.orders import Rank
from lotwise.schemas.production import PreviousPlan
from lotwise.schemas.tables import DEFAULT_PRIORITY
from lotwise.stock.problem import Problem


def inputs_digest(start: date, problem: Problem) -> bytes:
    """Hash what the tables mean for the search, whatever the order of their rows."""
    # Only the order of the ranks counts, so that an adopted what-if keeps the plan that it showed.
    ranks = sorted({rank for each in problem.products for rank in each.orders})
    places = {rank: Rank(False, place) for place, rank in enumerate(ranks, DEFAULT_PRIORITY)}
    products = {
        each.id: each._replace(orders={places[rank]: own for rank, own in each.orders.items()})
        for each in problem.products
    }
    inputs = (
        start.toordinal(),
        problem.shown,
        products,
        problem.lines,
        problem.materials,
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

"""Numbers that stand for time: weeks and months without their year, and runs."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import accumulate, pairwise
from statistics import median

_CYCLES = {"week": 52, "month": 12}
# Plants seldom count an item's runs this far, and their orders' numbers start about here.
_FIRST_ORDER_NUMBER = 1000


def unwrapped(numbers: Sequence[float], owners: Sequence[Hashable], period: str) -> list[float]:
    """Count week or month numbers on past New Year: 51, 52, 1 become 51, 52, 53."""
    distinct = sorted(set(numbers))
    cycle = 53 if period == "week" and 53 in distinct else _CYCLES.get(period, 0)
    if len(distinct) < 2 or not all(each in range(1, cycle + 1) for each in distinct):
        return list(numbers)
    gap, before = max((later - earlier, earlier) for earlier, later in pairwise(distinct))
    if gap > max(distinct[0] + cycle - distinct[-1], cycle / 4):
        return [each + cycle * (each <= before) for each in numbers]
    places = defaultdict[Hashable, list[int]](list)
    for place, owner in enumerate(owners):
        places[owner].append(place)
    counted = list(numbers)
    for own in places.values():
        steps = [numbers[later] - numbers[earlier] for earlier, later in pairwise(own)]
        # Only rows in the order of time show where a year ends.
        if all(step >= 0 or step < -0.75 * cycle for step in steps):
            for place, years in zip(own[1:], accumulate(step < 0 for step in steps), strict=True):
                counted[place] += cycle * years
    return counted


def usual_step(numbers: Sequence[float], owners: Sequence[Hashable]) -> float:
    """Return the median step from one of an item's numbers to its next."""
    steps = [b - a for own in _by_owner(numbers, owners).values() for a, b in pairwise(own)]
    return median(steps) if steps else 1


def are_order_numbers(numbers: Sequence[float]) -> bool:
    return min(each for each in numbers if each == each) >= _FIRST_ORDER_NUMBER


def ranks(numbers: Sequence[float], owners: Sequence[Hashable]) -> list[float]:
    """Return each number's place among those of its item, from 1."""
    places = {
        (owner, number): float(place)
        for owner, own in _by_owner(numbers, owners).items()
        for place, number in enumerate(own, 1)
    }
    return [places.get(pair, pair[1]) for pair in zip(owners, numbers, strict=True)]


def _by_owner(numbers: Sequence[float], owners: Sequence[Hashable]) -> dict[Hashable, list[float]]:
    found = defaultdict[Hashable, set[float]](set)
    for owner, number in zip(owners, numbers, strict=True):
        if number == number:
            found[owner].add(number)
    return {owner: sorted(own) for owner, own in found.items()}

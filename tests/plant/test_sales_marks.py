"""A day's rows of sales that replace earlier ones keep the share that was sold out."""

import pytest

from lotwise.plant.sales_marks import Sale, with_sold_out

NORTH, SOUTH = Sale(10, "north", sold_out=True), Sale(30, "south")


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ([NORTH, SOUTH], [Sale(60)], [(15, True), (45, False)]),
        ([NORTH, SOUTH], [Sale(36, "south"), Sale(12, "north")], [(36, False), (12, True)]),
        ([Sale(0, sold_out=True), SOUTH], [Sale(30)], [(0, True), (30, False)]),
        ([NORTH], [Sale(7), Sale(-2)], [(7, True), (-2, True)]),
        ([SOUTH], [Sale(7)], [(7, False)]),
        ([], [Sale(7)], [(7, False)]),
    ],
)
def test_the_share_stays(old, new, expected):
    assert [(it.quantity, it.sold_out) for _, it in with_sold_out(old, new)] == expected

"""What rows of sales say beside their quantity: a promotion, a price, or that it sold out."""

import numpy as np

from lotwise.arrays import Floats
from lotwise.plant.rows import DatedRows

MARKS = ("promotion", "sold_out", "price")


def marks_in(sales: DatedRows, unit_sizes: Floats | float) -> dict[str, DatedRows]:
    """Return a series for each of `MARKS` that some row has, with its value as the quantity.

    `unit_sizes` is how much of the item's own unit each row's unit holds. A price is per that.
    """
    marks = {}
    for name in MARKS:
        values, codes = sales.coded(name)
        if any(values):
            numbers = np.array([each or 0 for each in values], dtype=float)[codes]
            numbers /= unit_sizes if name == "price" else 1
            series = sales.series._replace(quantities=numbers, labels=np.zeros_like(codes))
            marks[name] = sales._replace(series=series, labels={}).selected(numbers > 0)
    return marks

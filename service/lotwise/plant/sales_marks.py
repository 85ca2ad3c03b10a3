"""What rows of sales say beside their quantity: a promotion, a price, or that it sold out."""

import numpy as np

from lotwise.arrays import Floats
from lotwise.plant.rows import DatedRows

MARKS = ("promotion", "sold_out", "price")


def marks_in(sales: DatedRows, unit_sizes: Floats | float) -> dict[str, DatedRows]:
    """Return the rows that have each of `MARKS`, if any has. Those of `price` hold the price.

    `unit_sizes` is how much of the item's own unit each row's unit holds.
    """
    marks = {}
    for name in MARKS:
        values, codes = sales.coded(name)
        if any(values):
            numbers = np.array([each or 0 for each in values], dtype=float)[codes]
            own = numbers / unit_sizes if name == "price" else sales.series.quantities * unit_sizes
            series = sales.series._replace(quantities=own, labels=np.zeros_like(codes))
            marks[name] = sales._replace(series=series, labels={}).selected(numbers > 0)
    return marks

"""A simulator of the plant's cash over random horizons.

It shares no formula with `lotwise.steady.model`, so that each checks the other: it steps the stock
through time, adds up the cash as it falls due, and discounts at r − i alone.
"""

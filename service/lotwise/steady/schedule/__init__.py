"""Dynamic lot sizing. Boundary t is the start of period t, and a run starts on a boundary.

A run's *level* is its order-up-to level: the stock at its start, plus the quantity which, had it
arrived at once, would have left the same stock once the run is over.
"""

"""Maximisers. They get an objective and bounds, and know nothing about inventory.

`roots`, `peaks` and `scan` solve many one-dimensional problems at once. Their functions take
points and the row that each point belongs to, and no row's answer depends on the others.
`genetic` and `annealing` are the paper's searches, which `driver` runs.
"""

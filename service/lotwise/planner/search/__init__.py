"""Finds the lots: simulated annealing on the replayed cost, and HiGHS on a model of it."""

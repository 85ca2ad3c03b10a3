"""Lays a plant, its state and its demand out as the arrays of a `Problem`."""

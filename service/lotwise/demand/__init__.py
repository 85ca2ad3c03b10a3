"""Forecasts of daily demand, by exponential smoothing that is chosen for each item."""

"""The kinds of run that take a plant: forecasts, policies, backtests and production plans."""

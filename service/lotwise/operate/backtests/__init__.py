"""Backtests: rules replayed on the sales that really came, each knowing only the days before."""

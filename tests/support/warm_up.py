"""Compiles Numba's loops into their cache."""

from lotwise.planner import warm_up

if __name__ == "__main__":
    warm_up.warm_up_forecasts()
    warm_up.warm_up_rules()
    warm_up.warm_up()

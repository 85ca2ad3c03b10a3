"""Runs the benchmarks named, or all, and prints a Markdown table."""

import sys
from importlib import import_module

NAMES = (
    "paper",
    "solvers",
    "analyses",
    "lines",
    "schedules",
    "advice",
    "demand",
    "plants",
    "production",
    "shop_floor",
    "mornings",
    "waiting",
    "service",
    "catalogs",
    "saved_plants",
    "erp",
    "page",
    "scale",
    "sharing",
    "bounds",
    "contract",
)


def main(names: list[str]) -> int:
    if unknown := set(names) - set(NAMES):
        sys.exit(f"There is no benchmark {', '.join(unknown)}. Choose from {', '.join(NAMES)}.")
    print("| Figure | Measured | Target | Behind it |\n|---|---|---|---|")
    missed = 0
    for name in names or NAMES:
        for figure in import_module(f"benchmarks.{name}").measure():
            print(figure.row(), flush=True)
            missed += not figure.met
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

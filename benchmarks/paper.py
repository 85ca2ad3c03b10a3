"""How close each solver comes to the paper's printed tables."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from benchmarks.tools import Figure
from tests.support.items import AS_TABULATED, PAPER_RANGES, plan
from tests.support.paper import TABLE_6, item_of, rows_of


def worst_miss(tables: tuple[str, ...], method: str, seed: int) -> float:
    solver = {"method": method, "seed": seed}
    return max(
        abs(plan(item_of(row), solver=solver).expected_profit - float(row["profit"]))
        for row in rows_of(*tables)
    )


def worst_fuzzy_miss(seed: int) -> float:
    misses = []
    for row in TABLE_6:
        fuzzy = {
            "attitude": row["attitude"],
            "confidence": row["confidence"],
            "ranges": PAPER_RANGES,
        }
        answer = plan(AS_TABULATED, fuzzy=fuzzy, solver={"method": "fsga", "seed": seed})
        misses.append(abs(answer.fuzzy.profit - float(row["profit"])))
    return max(misses)


def measure() -> Iterator[Figure]:
    miss = worst_miss(("1a", "2", "3", "4", "5"), "exact", 1)
    yield Figure("`exact`: worst miss on Tables 1(a) to 5", miss, "at most", 0.03, "65 rows")
    with ProcessPoolExecutor() as pool:
        for method in ("ga", "sa"):
            miss = max(pool.map(partial(worst_miss, ("1a",), method), range(1, 101)))
            yield Figure(
                f"`{method}`: worst miss on Table 1(a)",
                miss,
                "at most",
                0.05,
                "10 rows, seeds 1 to 100",
            )
        miss = max(pool.map(worst_fuzzy_miss, range(1, 11)))
    yield Figure("`fsga`: worst miss on Table 6", miss, "at most", 0.05, "22 rows, seeds 1 to 10")

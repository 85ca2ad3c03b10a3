"""The paper's printed tables, as items."""

import csv

from tests.support.items import AS_TABULATED, DATA


def _read(name):
    with (DATA / name).open() as file:
        return list(csv.DictReader(file))


TABLE_6 = _read("table-6.csv")


def rows_of(*tables):
    return [row for row in _read("tables-1-to-5.csv") if row["table"] in tables]


def change_in(row):
    """The field that the row varies, and its value."""
    value = float(row["value"])
    return {
        "lambda": ("mean_horizon", 1 / value),
        "beta": ("setup_learning", value),
        "gamma": ("unit_cost_learning", value),
        "R": ("discount_rate", value + AS_TABULATED["inflation_rate"]),
    }[row["varied"]]


def item_of(row):
    item = AS_TABULATED | {"production_rate": float(row["P"]), "demand_rate": float(row["D"])}
    return item | dict([change_in(row)] if row["varied"] else [])

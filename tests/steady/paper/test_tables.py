import pytest

from tests.support.items import AS_TABULATED, PAPER, PAPER_RANGES, plan, plan_at
from tests.support.paper import TABLE_6, change_in, item_of, rows_of


def test_exact_gives_all_65_rows_of_tables_1a_to_5():
    rows = rows_of("1a", "2", "3", "4", "5")

    assert len(rows) == 65
    for row in rows:
        answer = plan(item_of(row))
        assert answer.expected_profit == pytest.approx(float(row["profit"]), abs=0.03), row
        assert answer.cycle_time == pytest.approx(float(row["T"]), abs=0.055), row


@pytest.mark.parametrize(
    ("method", "seed"), [("ga", 1), ("ga", 2), ("ga", 3), ("sa", 1), ("sa", 2)]
)
@pytest.mark.slow
def test_the_searches_give_table_1a(method, seed):
    for row in rows_of("1a"):
        answer = plan(item_of(row), solver={"method": method, "seed": seed})
        assert answer.expected_profit == pytest.approx(float(row["profit"]), abs=0.05), row


@pytest.mark.parametrize(("method", "within"), [("fsga", 0.05), ("exact", 0.005)])
def test_table_6(method, within):
    assert len(TABLE_6) == 22
    for row in TABLE_6:
        fuzzy = {
            "attitude": row["attitude"],
            "confidence": row["confidence"],
            "ranges": PAPER_RANGES,
        }
        answer = plan(AS_TABULATED, solver={"method": method, "seed": 1}, fuzzy=fuzzy)
        assert answer.fuzzy.profit == pytest.approx(float(row["profit"]), abs=within), row


def test_the_printed_optimum_is_out_of_reach_of_the_papers_own_equations():
    assert plan(PAPER).expected_profit < 438.9884 - 2.4


def test_table_1b_is_below_the_profit_at_its_own_cycles():
    for row in rows_of("1b"):
        shortfall = plan_at(item_of(row), row["T"]).expected_profit - float(row["profit"])
        assert 1.0 <= round(shortfall, 1) <= 3.7


@pytest.mark.parametrize("table", ["2", "3", "4", "5"])
@pytest.mark.parametrize("production_rate", ["25", "30"])
def test_one_sweep_gives_each_half_of_tables_2_to_5(http, table, production_rate):
    rows = [row for row in rows_of(table) if row["P"] == production_rate]
    sweep = {"field": change_in(rows[0])[0], "values": [change_in(row)[1] for row in rows]}
    item = AS_TABULATED | {"production_rate": production_rate}

    answer = http.post("/v1/sensitivities", json={"item": item, "vary": [sweep]}).json()

    profits = [row["plan"]["expected_profit"] for row in answer["rows"]]
    assert profits == pytest.approx([float(row["profit"]) for row in rows], abs=0.03)
    assert [row["value"] for row in answer["rows"]] == sweep["values"]


@pytest.mark.parametrize("attitude", ["optimistic", "pessimistic"])
@pytest.mark.parametrize("method", ["exact", "fsga"])
def test_one_sweep_over_confidence_gives_each_half_of_table_6(http, attitude, method):
    rows = [row for row in TABLE_6 if row["attitude"] == attitude]
    body = {
        "item": AS_TABULATED,
        "solver": {"method": method, "seed": 2},
        "fuzzy": {"attitude": attitude, "confidence": 0.5, "ranges": PAPER_RANGES},
        "vary": [{"field": "confidence", "values": [row["confidence"] for row in rows]}],
    }

    answer = http.post("/v1/sensitivities", json=body).json()

    profits = [row["plan"]["fuzzy"]["profit"] for row in answer["rows"]]
    assert profits == pytest.approx([float(row["profit"]) for row in rows], abs=0.05)

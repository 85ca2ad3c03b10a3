import pytest

from lotwise.schemas.requests import SensitivityRequest
from lotwise.steady.analysis.sensitivity import analyse
from tests.support.items import DAIRY, PAPER, PAPER_RANGES, TEXTBOOK, plan


def run(item, **body):
    return analyse(SensitivityRequest(item=item, **body))


def test_the_ranking_of_the_textbook_item_follows_the_square_root_law():
    cost = (2 * 1300 * 8 * 0.225) ** 0.5

    result = run(TEXTBOOK)

    assert result.measure == "profit_rate"
    assert {each.field for each in result.ranking} == {"demand_rate", "setup_cost", "holding_cost"}
    for each in result.ranking:
        assert (each.low_change, each.high_change) == pytest.approx(
            (cost * (1 - 0.9**0.5), cost * (1 - 1.1**0.5))
        )


def test_each_row_is_the_plan_of_the_changed_item_and_the_largest_effect_comes_first():
    result = run(PAPER)

    assert len(result.rows) == 2 * len(PAPER)
    for row in result.rows:
        assert row.value / PAPER[row.field] in (pytest.approx(0.9), pytest.approx(1.1))
        assert row.plan == plan(PAPER | {row.field: row.value})
    effects = [each.effect for each in result.ranking]
    assert effects == sorted(effects, reverse=True)
    assert result.ranking[0].field == "price_ratio"


def test_a_value_that_cannot_be_planned_fails_alone():
    result = run(PAPER, vary=[{"field": "production_rate", "values": [19, 30]}])

    assert result.rows[0].plan is None
    assert "below demand_rate" in result.rows[0].error
    assert result.rows[1].plan.policy == "cyclic"
    assert result.ranking[0].low_change is None


def test_values_are_in_the_fields_own_unit_and_displace_its_alternative():
    vary = [{"field": "demand_rate", "values": [700]}, {"field": "price_ratio", "values": [2]}]

    demand, price = run(
        DAIRY | {"demand_rate": 2100}, units={"demand_rate": "week"}, vary=vary
    ).rows

    assert demand.plan.lot_size == pytest.approx(plan(DAIRY | {"demand_rate": 100}).lot_size)
    assert price.plan.rates.sales == pytest.approx(300 * 2.8)


def test_a_fuzzy_range_moves_with_its_field():
    fuzzy = {"attitude": "pessimistic", "confidence": 1, "ranges": PAPER_RANGES}

    [row] = run(PAPER, fuzzy=fuzzy, vary=[{"field": "discount_rate", "values": [0.2]}]).rows

    assert row.plan.fuzzy.values[0].value == pytest.approx(0.205)

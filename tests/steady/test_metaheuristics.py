import numpy as np
import pytest

from lotwise.errors import InvalidRequestError, TimeLimitError
from tests.support import reference
from tests.support.items import DAIRY, PAPER, PAPER_RANGES, TEXTBOOK, draw_item, draw_limits, plan

FUZZY = {"attitude": "pessimistic", "confidence": 0.5, "ranges": PAPER_RANGES}


def search(item, method, seed=1, **settings):
    fuzzy = FUZZY if method == "fsga" else None
    return plan(item, solver={"method": method, "seed": seed, **settings}, fuzzy=fuzzy)


@pytest.mark.parametrize("method", ["ga", "sa", "fsga"])
def test_one_seed_gives_one_answer_and_another_seed_another(method):
    drawn = search(PAPER, method, seed=None)

    assert 0 <= drawn.solver.seed < 2**31
    assert search(PAPER, method, drawn.solver.seed) == drawn
    assert search(PAPER, method, drawn.solver.seed + 1).cycle_time != drawn.cycle_time


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("ga", {"ga": {"population": 2, "max_generations": 1}}),
        ("fsga", {"ga": {"population": 2, "max_generations": 1}}),
        ("sa", {"sa": {"cooling": 0.01}}),
    ],
)
def test_a_starved_search_falls_short_and_its_gap_says_by_how_much(method, settings):
    best = plan(PAPER, fuzzy=FUZZY if method == "fsga" else None)

    answer = search(PAPER, method, **settings)

    optimum, found = (
        each.fuzzy.profit if each.fuzzy else each.expected_profit for each in (best, answer)
    )
    assert answer.solver.gap == pytest.approx(optimum - found)
    assert answer.solver.gap > 0.01
    assert answer.solver.history[-1].best == pytest.approx(found)


@pytest.mark.parametrize("method", ["ga", "sa", "fsga"])
@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"production_rate": 21}, {"policy": "continuous"}),
        ({"production_rate": 20}, {"policy": "continuous"}),
        ({"setup_time": 50}, {"policy": "continuous"}),
        ({"max_lot": 100}, {"lot_size": 100, "binding": ["max_lot"]}),
        ({"min_lot": 300, "max_lot": 300}, {"lot_size": 300}),
        ({"lot_multiple": 55}, {"lot_size": 165}),
        ({"cycle_step": 2}, {"cycle_time": 8}),
    ],
    ids=str,
)
def test_a_search_reaches_limits_multiples_and_never_stopping(method, change, expected):
    assert search(PAPER | change, method).model_dump(include=set(expected)) == expected


@pytest.mark.parametrize("method", ["ga", "sa"])
def test_a_search_finds_the_textbook_lot_and_both_decisions_of_backorders(method):
    assert search(TEXTBOOK, method).lot_size == pytest.approx(
        (2 * 1300 * 8 / 0.225) ** 0.5, rel=0.01
    )
    assert search(PAPER | {"backorder_cost": 2}, method).expected_profit == pytest.approx(
        525.3925, abs=0.05
    )


def test_fsga_takes_backorders():
    answer = search(PAPER | {"backorder_cost": 2}, "fsga")

    assert answer.wait_time > 0
    assert answer.solver.gap < 0.1


@pytest.mark.parametrize("seed", range(24))
def test_the_ga_obeys_every_limit_and_comes_close_on_drawn_items(seed):
    rng = np.random.default_rng(seed)
    item = draw_item(rng, backorders=seed % 3 == 0)
    item |= draw_limits(rng, item, min(plan(item).cycle_time or 30, 200))
    try:
        best = plan(item)
    except InvalidRequestError as refusal:
        with pytest.raises(InvalidRequestError, match=refusal.detail[:20]):
            search(item, "ga")
        return

    answer = search(item, "ga")

    assert answer.cycle_time is None or reference.obeys_limits(
        item, answer.cycle_time, answer.wait_time, 1e-9
    )
    turnover = max(best.breakdown.model_dump().values())
    # With two decisions the paper's GA, which mutates blindly, is much coarser.
    allowed = 1e-2 if "backorder_cost" in item else 1e-4
    assert -1e-10 < (best.expected_profit - answer.expected_profit) / turnover < allowed


def test_a_search_makes_the_same_decision_in_other_units():
    in_days = search(DAIRY, "ga")
    daily = dict.fromkeys(
        (
            "demand_rate",
            "production_rate",
            "deterioration_rate",
            "holding_cost",
            "mean_horizon",
            "discount_rate",
        ),
        "day",
    )

    in_minutes = plan(DAIRY, units=daily | {"base": "minute"}, solver={"method": "ga", "seed": 1})

    assert in_minutes.lot_size == pytest.approx(in_days.lot_size, rel=1e-9)


def test_at_the_time_limit_a_search_answers_and_exact_fails():
    answer = search(PAPER, "sa", time_limit=0.02, sa={"cooling": 1 - 1e-12})

    assert answer.solver.stopped_by == "time_limit"
    with pytest.raises(TimeLimitError, match="time_limit"):
        plan(PAPER, solver={"time_limit": 1e-9})

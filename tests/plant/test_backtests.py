import math

import numpy as np
import pytest

import lotwise
from tests.support import store
from tests.support.depth import seeds
from tests.support.shops import day, invented_sales, rows_of

LOAF = {
    "id": "A",
    "unit_cost": 4,
    "price": 10,
    "setup_cost": 60,
    "holding_cost": 0.008,
    "shelf_life": 5,
    "lead_time": 1,
}
SALES = np.random.default_rng(1).poisson(np.tile([20, 20, 25, 30, 45, 60, 10], 40)).astype(float)


def backtest_of(item=LOAF, sales=SALES, **body):
    return lotwise.backtest([item], sales=rows_of(sales), **{"seed": 1} | body)


def ordered(result):
    return {each.rule: each.ordered for each in result.items[0].rules}


def drawn(seed):
    sales = invented_sales(seed, 260, drift=0.02)
    item = store.drawn_item(np.random.default_rng(seed), sales.mean())
    return item | {"current_lot": round(3 * sales.mean())}, sales


@pytest.mark.parametrize("seed", seeds(6))
def test_every_rules_figures_follow_from_what_it_ordered(seed):
    item, sales = drawn(seed)

    result = backtest_of(item, sales, from_date=day(200), production=rows_of(sales[::2], step=2))

    [answer] = result.items
    assert answer.opening_stock == pytest.approx(sales[18:200].mean() * (item["lead_time"] + 1))
    assert len(answer.rules) == 8
    for rule in answer.rules:
        sums, _ = store.play(
            item,
            sales[200:],
            lambda today, *_, rule=rule: rule.ordered[today],
            answer.opening_stock,
        )
        assert store.figures(item, sums, 60) | {"lot_count": sums["lots"]} == pytest.approx(
            rule.model_dump(include={"cost_rate", "fill_rate", "waste_share", "lot_count"})
        )


@pytest.mark.parametrize("seed", seeds(6))
def test_later_sales_change_no_earlier_decision(seed):
    item, sales = drawn(seed)
    # One item in three is launched during the backtest.
    sales[: 205 * (seed % 3 == 0)] = 0
    changed_on = 200 + int(np.random.default_rng(seed).integers(10, 50))
    other = np.concatenate([sales[:changed_on], 3 * sales[changed_on:][::-1] + 0.5])

    one, two = (ordered(backtest_of(item, each, from_date=day(200))) for each in (sales, other))

    known = changed_on - 200 + 1
    assert {rule: one[rule][:known] for rule in one} == {rule: two[rule][:known] for rule in two}
    assert one["days_of_cover"] != two["days_of_cover"]


def test_later_sales_change_no_earlier_decision_of_a_seasonal_item():
    sales = np.random.default_rng(1).poisson(80 + 50 * np.sin(np.arange(760) * 2 * np.pi / 365))
    other = np.concatenate([sales[:730], sales[730:] // 2])
    body = {"from_date": day(715), "rules": ["days_of_cover"]}

    one, two = (
        ordered(backtest_of(LOAF, each, **body))["days_of_cover"] for each in (sales, other)
    )

    assert one[:16] == two[:16]
    assert one != two


def test_an_items_replay_does_not_depend_on_the_order_of_the_items():
    others = rows_of(invented_sales(1, 280), "B")
    body = {"seed": 1, "rules": ["days_of_cover", "weekday"]}

    among = lotwise.backtest([LOAF | {"id": "B"}, LOAF], sales=others + rows_of(SALES), **body)
    turned = lotwise.backtest([LOAF, LOAF | {"id": "B"}], sales=rows_of(SALES) + others, **body)

    assert among.items[1].rules == turned.items[0].rules
    assert among.summary[0].cost_rate == pytest.approx(
        sum(each.rules[0].cost_rate for each in among.items)
    )


def test_the_textbook_and_the_steady_rule_are_as_defined():
    def rule_on(today):
        recent = SALES[210 + today // 28 * 28 - 182 :][:182]
        return recent.mean(), 2 * recent.mean() + 1.65 * recent.std() * math.sqrt(2)

    def textbook(today, in_stock, _):
        mean, point = rule_on(today)
        lot = min(math.sqrt(2 * 60 * mean / 0.008), 5 * mean)
        return point + lot - in_stock if in_stock < point else 0

    def steady(today, in_stock, _):
        mean, _ = rule_on(today)
        return 5 * mean if in_stock < 2 * mean - 1e-9 else 0

    result = backtest_of(rules=["textbook", "steady"])

    assert (str(result.from_date), result.saving) == (day(210), None)
    for name, decide in (("textbook", textbook), ("steady", steady)):
        _, expected = store.play(LOAF, SALES[210:], decide, 2 * SALES[28:210].mean())
        assert ordered(result)[name] == pytest.approx(expected)


def test_the_weekday_rule_tops_up_at_the_interval_that_did_best():
    def every(days):
        def decide(today, in_stock, _):
            weeks = SALES[210 + today - 28 : 210 + today].reshape(4, 7).mean(axis=0)
            return max(1.15 * weeks[: days + 1].sum() - in_stock, 0) * (today % days == 0)

        return store.play(LOAF, SALES[210:], decide, 2 * SALES[28:210].mean())[1]

    free, costly = (
        ordered(backtest_of(LOAF | {"setup_cost": cost}, rules=["weekday"]))["weekday"]
        for cost in (0, 5000)
    )

    assert any(free == pytest.approx(every(days)) for days in (1, 2, 3))
    assert costly == pytest.approx(every(5))


@pytest.mark.parametrize(
    ("fields", "tables", "against"),
    [
        ({}, {}, "weekday"),
        ({"current_lot": 150}, {}, "current"),
        ({"current_lot": 150}, {"production": rows_of([150] * 70, step=4)}, "actual"),
    ],
)
def test_the_saving_is_against_what_was_made_else_todays_rule_else_the_spreadsheet(
    fields, tables, against
):
    result = backtest_of(LOAF | fields, **tables)

    costs, saving = {each.rule: each.cost_rate for each in result.summary}, result.saving
    assert (saving.rule, saving.against) == ("days_of_cover", against)
    assert saving.total == pytest.approx(70 * (costs[against] - costs["days_of_cover"]))
    assert f"({saving.share:.1%}) against" in saving.message


def test_the_items_on_which_we_would_have_done_worse_are_named():
    sales = rows_of(SALES) + rows_of(SALES, "B")
    # With hindsight, B is made to measure a day ahead.
    production = rows_of([400] * 280) + rows_of(SALES[1:], "B")
    items = [LOAF | {"id": name, "setup_cost": 0} for name in "AB"]

    result = lotwise.backtest(
        items, sales=sales, production=production, rules=["min_max", "actual"]
    )

    assert result.saving.worse_items == ["B"]
    assert result.saving.message.endswith("It would have done worse on B.")
    assert [each.saving_rate > 0 for each in result.items] == [True, False]


def test_no_rule_decides_on_a_closed_day():
    lines = [{"id": "oven", "hours": [8, 8, 8, 8, 8, 0, 0]}]
    calendar = [{"date": day(219), "hours": 0}]

    result = backtest_of(
        LOAF | {"line_id": "oven", "current_lot": 90}, lines=lines, calendar=calendar
    )

    made = np.array(list(ordered(result).values()))
    assert made.any(axis=1).all()
    assert not made[:, [9, *range(5, 70, 7), *range(6, 70, 7)]].any()


def test_overloaded_days_and_cleanings_are_counted_for_the_whole_line():
    own = {"line_id": "oven", "family_id": "nuts", "production_rate": 50, "setup_time": 1}
    body = {
        "sales": rows_of(SALES) + rows_of(SALES, "B"),
        # Alone, 1 + 100/50 hours. Together, 6 hours and a cleaning of 1.5, in a day of 6 + 1.
        "production": rows_of([100, 100, 100], "A", 215) + rows_of([100, 100], "B", 216, step=5),
        "lines": [{"id": "oven", "hours": [6] * 7, "overtime_hours": 1}],
        "families": [{"id": "nuts", "setup_time": 1.5, "setup_cost": 35}],
        "units": {"production_rate": "hour", "setup_time": "hour", "hours_per_day": 16},
    }

    result = lotwise.backtest([LOAF | own, LOAF | own | {"id": "B"}], rules=["actual"], **body)

    [total] = result.summary
    assert (total.overloaded_days, total.lot_count) == (1, 5)
    assert total.cost_rate - sum(each.rules[0].cost_rate for each in result.items) == pytest.approx(
        4 * 35 / 70
    )


@pytest.mark.parametrize(("sales", "code"), [([0] * 40, "no_sales"), ([9], "short_history")])
def test_a_poor_history_gets_an_answer_and_a_warning(sales, code):
    assert backtest_of(sales=sales).items[0].warnings[0].code == code


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ({"from_date": day(280)}, "must lie in the history"),
        ({"rules": ["actual"]}, "needs the table production"),
        (
            {"rules": ["actual"], "production": rows_of([150] * 70, "Bun", step=4)},
            "on. The table production has 70 rows of no known item, left out: 'Bun'",
        ),
        ({"rules": ["current"]}, "needs a current_lot"),
        ({"rules": ["min_max", "min_max"]}, "names min_max twice"),
        ({"rules": ["minmax"]}, "closest choice is min_max"),
        ({"sales_period": "week"}, "needs daily sales"),
        ({"sales": []}, "needs sales"),
        ({"units": {"base": "week"}}, "must be day"),
        ({"lines": [{"id": "L", "hours": [8] * 5}]}, "needs seven hours"),
        ({"calendar": [{"date": day(1), "hours": 0, "line_id": "L"}]}, "not in lines"),
    ],
)
def test_what_cannot_be_replayed_is_refused_with_the_cause(body, said):
    with pytest.raises(lotwise.InvalidRequestError, match=said):
        backtest_of(**body)


@pytest.mark.slow
@pytest.mark.parametrize("drift", [0, 0.03])
def test_days_of_cover_beats_the_spreadsheet_and_keeps_a_target(drift):
    shops = {str(seed): invented_sales(seed + 200, 500, drift) for seed in seeds(8)}
    sales = [row for name, each in shops.items() for row in rows_of(each, name)]
    items = [LOAF | {"id": name, "setup_cost": 2 * each.mean()} for name, each in shops.items()]
    aiming = [each | {"price": None, "target_fill_rate": 0.98} for each in items]

    cheap = lotwise.backtest(items, sales=sales, rules=["days_of_cover", "weekday"], seed=1).items
    aimed = lotwise.backtest(aiming, sales=sales, rules=["days_of_cover"], seed=1).items

    assert np.mean([each.rules[0].cost_rate / each.rules[1].cost_rate for each in cheap]) < 0.9
    assert 0.97 < np.mean([each.rules[0].fill_rate for each in aimed]) < 0.99


def test_production_that_does_not_span_the_backtest_is_not_passed_off_as_a_saving():
    body = {"rules": ["min_max", "actual"], "production": rows_of([150] * 5, first=260, step=4)}

    partly = backtest_of(**body)
    before = backtest_of(production=rows_of([150] * 9, step=4), refit_days=99)

    assert partly.warnings[0].message in partly.saving.message
    assert (before.warnings[0].code, before.saving.against) == ("production_incomplete", "weekday")


def test_a_demand_rate_that_is_listed_as_unused_changes_no_rule():
    body = {"sales": SALES[:160], "rules": ["weekday", "textbook", "min_max"]}

    stated = backtest_of(LOAF | {"demand_rate": 500}, **body)

    assert (ordered(stated), stated.unused_fields) == (
        ordered(backtest_of(**body)),
        ["demand_rate"],
    )


@pytest.mark.parametrize(
    ("fields", "code"),
    [({"lead_time": 9}, "slow_start"), ({"end_date": day(230)}, "sales_after_end")],
)
def test_what_distorts_a_comparison_is_warned_of(fields, code):
    [item] = backtest_of(LOAF | fields, rules=["min_max"]).items

    assert [each.code for each in item.warnings] == [code]


def test_tables_of_lines_that_no_item_uses_are_listed():
    lines, routings = [{"id": "L", "hours": [8] * 7}], [{"item_id": "Z", "line_id": "L"}]

    result = backtest_of(rules=["textbook"], lines=lines, routings=routings)

    assert (result.unused_tables, result.warnings[0].code) == (
        ["lines", "routings"],
        "unknown_items",
    )


@pytest.mark.parametrize(("name", "table"), [("line_id", "lines"), ("family_id", "families")])
def test_a_line_or_family_that_its_table_lacks_is_refused(name, table):
    tables = {"lines": [{"id": "L", "hours": [8] * 7}], "families": [{"id": "F"}]}

    with pytest.raises(lotwise.InvalidRequestError) as refusal:
        backtest_of(LOAF | {name: "Z"}, rules=["textbook"], **tables)

    assert f"{name} is 'Z', which is not in {table}. Add it there" in str(refusal.value)
    assert refusal.value.faults[0].pointer == f"/items/0/{name}"

"""Holidays, events, prices, sold-out days and new items, on invented sales with a known truth."""

from datetime import date

import numpy as np
import pytest

import lotwise
from lotwise.operations.plant_runs.forecasts import ForecastSplit
from tests.support.depth import seeds
from tests.support.shops import MONDAY, day, invented_sales, rows_of

WEEK = np.array([100, 100, 100, 100, 150, 200, 0.0])
FLAT = np.full(7, 100.0)
PROMOTED = (28, 70, 105, 147)
LOAF = {"unit_cost": 1, "price": 3, "shelf_life": 1, "setup_cost": 0, "holding_cost": 0}
# In Germany. The history of `with_holidays` ends on the Sunday before the Holy Week of 2026.
HOLIDAYS = (
    "2024-01-01 2024-03-29 2024-04-01 2024-05-01 2024-05-09 2024-05-20 2024-10-03 2024-12-25 "
    "2024-12-26 2025-01-01 2025-04-18 2025-04-21 2025-05-01 2025-05-29 2025-06-09 2025-10-03 "
    "2025-12-25 2025-12-26 2026-01-01"
)
HOLIDAY_NUMBERS = np.array([(date.fromisoformat(it) - MONDAY).days for it in HOLIDAYS.split()])
UNTIL_HOLY_WEEK = (date(2026, 3, 30) - MONDAY).days


def noisy(means, seed=1, spread=0.05):
    return np.round(means * np.random.default_rng(seed).lognormal(0, spread, len(means)), 1)


def promoted(factor, week=FLAT, days=182, starts=PROMOTED):
    means = np.resize(week, days)
    for start, own in zip(starts, np.resize(factor, len(starts)), strict=True):
        means[start : start + 7] *= own
    return means


def event(start, days=7, name="Leaflet", **fields):
    return {"name": name, "date": day(start), "end_date": day(start + days - 1), **fields}


def leaflets(starts=(*PROMOTED, 182), **fields):
    return [event(start, **fields) for start in starts]


def marked(rows, days, **marks):
    return [row | marks if place in days else row for place, row in enumerate(rows)]


def first_item(sales, days=7, **body):
    return lotwise.forecast(sales=sales, days=days, **body).items[0]


def means(item):
    return np.array([each.mean for each in item.days])


def codes(answer):
    return [each.code for each in answer.warnings]


def with_holidays(week, on_holidays, on_eves=1.0, seed=1):
    expected = np.resize(week, UNTIL_HOLY_WEEK)
    expected[np.setdiff1d(HOLIDAY_NUMBERS[1:] - 1, HOLIDAY_NUMBERS)] *= on_eves
    expected[HOLIDAY_NUMBERS] = on_holidays
    return noisy(expected, seed)


def test_a_plant_that_closes_on_holidays_expects_nothing_on_good_friday_and_more_the_day_before():
    item = first_item(rows_of(with_holidays(WEEK, 0, on_eves=1.5)), days=9, country="de")

    assert means(item) == pytest.approx([100, 100, 100, 150, 0, 200, 0, 0, 100], rel=0.07)
    thursday, friday = item.days[3:5]
    assert [each.name for each in thursday.effects] == ["Day before Good Friday"]
    assert [(it.name, it.quantity) for it in friday.effects] == [("Good Friday", -friday.base)]
    assert (friday.base, friday.high) == (pytest.approx(150, rel=0.05), 0)


def test_a_holiday_sells_like_each_items_own_sunday():
    weeks = {"rolls": np.array([100] * 6 + [300.0]), "canteen": np.array([80] * 6 + [20.0])}
    sales = [
        row
        for seed, (name, week) in enumerate(weeks.items())
        for row in rows_of(with_holidays(week, week[6], seed=seed), name)
    ]

    items = lotwise.forecast(sales=sales, days=7, country="DE").items

    assert [each.days[4].mean for each in items] == pytest.approx([300, 20], rel=0.1)


def test_an_item_that_sells_on_holidays_is_not_closed_with_the_others():
    sales = [row for at in range(8) for row in rows_of(with_holidays(WEEK, 0, seed=at), str(at))]
    sales += rows_of(with_holidays(WEEK, 120, seed=9), "hospital")
    items = [{"id": it} for it in ("hospital", *"01234567")] + [{"id": "new", "demand_rate": 50}]

    hospital, closed, *_ = lotwise.forecast(items, sales=sales, days=7, country="DE").items

    assert (hospital.days[4].mean, closed.days[4].mean) == (pytest.approx(135, rel=0.2), 0)


def test_holidays_that_have_meant_nothing_change_next_to_nothing():
    sales = rows_of(noisy(np.full(UNTIL_HOLY_WEEK, 100.0), spread=0.2))

    told, untold = (means(first_item(sales, 9, country=each)) for each in ("DE", None))

    assert np.std(told / untold) < 0.05


def test_a_holiday_without_any_in_the_history_is_pointed_out():
    sales = rows_of(noisy(np.resize(WEEK, 70)), first=UNTIL_HOLY_WEEK - 70)
    closed = [event(UNTIL_HOLY_WEEK + 4, 1, "Closed", uplift=-1)]

    unknown, told = (first_item(sales, country="DE", events=it) for it in ([], closed))

    assert "Good Friday on 2026-04-03" in unknown.warnings[0].message
    assert (unknown.days[4].mean, unknown.days[4].effects) == (pytest.approx(150, rel=0.07), [])
    assert (told.days[4].mean, told.warnings) == (0, [])


@pytest.mark.parametrize(
    ("country", "said"),
    [("Narnia", "ISO code"), ("DE-XY", "BY, HB"), ("NYSE", "ISO code"), ("-", "ISO code")],
)
def test_an_unknown_country_is_refused(country, said):
    with pytest.raises(lotwise.InvalidRequestError, match=said) as refusal:
        first_item(rows_of([1, 2]), country=country)

    assert refusal.value.faults[0].pointer == "/country"


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"end_date": day(1)}, "ends on 2024-01-02, before it starts on 2024-01-10"),
        ({"end_date": day(999)}, "at most 366 days"),
        ({"uplift": -2}, "no lower than -1"),
        ({"uplift": 50}, "at most 20"),
        ({"price": 0}, "above 0"),
    ],
)
def test_an_impossible_event_is_refused(fields, said):
    with pytest.raises(lotwise.InvalidRequestError, match=f"Row 1 of events.*{said}"):
        first_item(rows_of([1, 2]), events=[event(9) | fields])


def test_overlapping_events_are_told_apart_and_add_up_to_the_mean():
    expected = promoted(2.0, days=364, starts=(28, 91, 175, 245, 301))
    for start in (84, 196, 294):
        expected[start : start + 21] *= 0.6
    events = leaflets((28, 91, 175, 245, 301, 371))
    events += [event(start, 21, "School holidays") for start in (84, 196, 294, 364)]

    item = first_item(rows_of(noisy(expected)), 28, events=events)

    assert means(item).reshape(4, 7).mean(axis=1) == pytest.approx([60, 120, 60, 100], rel=0.06)
    assert {it.name for it in item.days[7].effects} == {"Leaflet", "School holidays"}
    for each in item.days:
        assert each.base == pytest.approx(100, rel=0.04)
        assert each.base + sum(it.quantity for it in each.effects) == pytest.approx(each.mean)


@pytest.mark.parametrize("last", [1.0, 6.0])
def test_an_unusual_promotion_leaves_the_next_week_as_it_was(last):
    starts = (28, 70, 105, 175)
    sales = rows_of(noisy(promoted([2, 2, 2, last], starts=starts)))

    item = first_item(sales, events=leaflets(starts, uplift=1))

    assert means(item) == pytest.approx(FLAT, rel=0.04)


def test_a_promotion_that_is_running_goes_on_as_it_began():
    starts = (28, 70, 105, 178)
    sales = rows_of(noisy(promoted([2, 2, 2, 3], starts=starts)))

    item = first_item(sales, events=leaflets(starts))

    assert means(item) == pytest.approx([300] * 3 + [100] * 4, rel=0.07)


def test_an_item_learns_from_its_family_before_the_others():
    lifts = {"cups": 3.0, "tubs": 1.3}
    items = [{"id": f"{family}{at}", "family_id": family} for family in lifts for at in range(5)]
    sales, events = [], [event(182, family_id=family.upper()) for family in lifts]
    for seed, item in enumerate(items):
        is_first = item["id"].endswith("0")
        sales += rows_of(
            noisy(promoted(1 if is_first else lifts[item["family_id"]]), seed), item["id"]
        )
        events += [] if is_first else leaflets(PROMOTED, item_id=item["id"], name=" leaflet")

    answers = lotwise.forecast(items, sales=sales, events=events, days=7).items

    assert [means(answers[at]).mean() for at in (0, 5)] == pytest.approx([300, 130], rel=0.2)


def test_an_items_own_row_of_an_event_goes_before_that_of_all_items():
    items = [{"id": name, "demand_rate": 100} for name in "ABC"]
    events = [event(0, uplift=0.5), event(0, 3, item_id="a, B", uplift=1)]

    answers = lotwise.forecast(items, events=events, start_date=day(0), days=4).items

    assert [list(means(it)) for it in answers] == [[200] * 3 + [150]] * 2 + [[150] * 4]


def test_promotions_that_are_both_marked_and_listed_count_once():
    days = {start + at for start in PROMOTED for at in range(7)}
    sales = marked(rows_of(noisy(promoted(2.5))), days, promotion=True)

    assert means(first_item(sales, events=leaflets())).mean() == pytest.approx(250, rel=0.04)


def test_a_promotion_is_learnt_from_weekly_sales():
    weekly = noisy(promoted(2.5).reshape(-1, 7).sum(axis=1))
    sales = marked(rows_of(weekly, step=7), {it // 7 for it in PROMOTED}, promotion=True)

    item = first_item(sales, 14, sales_period="week", events=[event(182, name="Promotion")])

    assert means(item) == pytest.approx([250] * 7 + [100] * 7, rel=0.08)


def test_an_event_of_some_days_is_learnt_from_monthly_sales():
    months = np.arange("2024-01", "2026-01", dtype="M8[M]")
    starts = [(it.astype("M8[D]").item() - MONDAY).days + 5 for it in months[2::5]]
    daily = promoted(4.0, days=731, starts=starts)
    firsts = (months.astype("M8[D]") - np.datetime64(MONDAY)).astype(int)
    sales = [
        {"date": day(first), "quantity": quantity}
        for first, quantity in zip(firsts, np.add.reduceat(daily, firsts).tolist(), strict=True)
    ]

    item = first_item(sales, 14, sales_period="month", events=leaflets((*starts, 731)))

    assert means(item) == pytest.approx([400] * 7 + [100] * 7, rel=0.08)


@pytest.mark.parametrize("price", [0.6, 0.8, None])
def test_a_deeper_cut_sells_more(price):
    starts, prices = (21, 49, 77, 105, 133, 161), np.array([0.9, 0.7, 0.8] * 2)
    sales = rows_of(noisy(promoted(1.2 * prices**-2.0, starts=starts)))
    events = [event(start, price=own) for start, own in zip(starts, prices.tolist(), strict=True)]

    item = first_item(
        sales, items=[{"id": "A", "price": 1}], events=[*events, event(182, price=price)]
    )

    assert means(item).mean() == pytest.approx(120 * (price or 0.8) ** -2, rel=0.12)


def test_cuts_that_only_the_prices_of_the_sales_show_are_learnt_in_any_unit():
    prices = promoted([0.8, 0.7], np.ones(7), starts=(28, 70, 105, 175))
    sales = [
        row | {"price": 2 * price}
        if at % 2
        else row | {"quantity": row["quantity"] / 10, "price": 20 * price, "unit": "case"}
        for at, (row, price) in enumerate(
            zip(rows_of(noisy(100 * prices**-2)), prices, strict=True)
        )
    ]
    body = {"items": [{"id": "A", "unit": "cups"}], "packs": [{"unit": "case", "quantity": 10}]}

    item = first_item(sales, 14, events=[event(189, name="New", price=1.5)], **body)

    assert means(item) == pytest.approx([100] * 7 + [100 / 0.75**2] * 7, rel=0.07)
    assert item.warnings == []


def test_a_lower_price_for_large_orders_does_not_lower_the_forecast():
    is_large = np.random.default_rng(2).random(364) < 0.2
    plain = rows_of(noisy(np.where(is_large, 400.0, 100.0)))
    priced = [row | {"price": 0.8 if it else 1.0} for row, it in zip(plain, is_large, strict=True)]

    assert means(first_item(priced)).sum() == pytest.approx(
        means(first_item(plain)).sum(), rel=0.06
    )


@pytest.mark.parametrize("seed", seeds(3))
def test_sales_that_are_capped_on_a_third_of_days_give_the_forecast_of_the_demand(seed):
    demand = np.array([invented_sales(20 * seed + at, 364) for at in range(10)])
    caps = np.tile(np.quantile(demand.reshape(10, -1, 7), 2 / 3, axis=1), 52) + 0.5

    def forecast(sold, sold_out):
        rows = [
            marked(rows_of(own, str(at)), set(np.flatnonzero(sold_out[at])), sold_out=True)
            for at, own in enumerate(sold)
        ]
        items = lotwise.forecast(sales=[row for each in rows for row in each]).items
        return np.array([[(it.mean, it.high - it.low) for it in each.days] for each in items]).sum(
            1
        )

    never, capped = np.zeros(demand.shape, bool), np.minimum(demand, caps)
    whole = forecast(demand, never)
    total, width = (forecast(capped, demand > caps) / whole).mean(axis=0)

    assert (total, width) == (pytest.approx(1, abs=0.03), pytest.approx(1, abs=0.15))
    assert (forecast(capped, never) / whole).mean(axis=0)[0] < 0.95


def test_promotions_that_sold_out_count_for_more_than_they_sold():
    days = {start + at for start in PROMOTED for at in range(7)}
    demand = noisy(promoted(2.5), spread=0.2)
    sold_out = {at for at in days if demand[at] > 240}
    sales = rows_of(np.where(np.isin(range(182), [*sold_out]), 240, demand))

    told, untold = (
        means(first_item(rows, events=leaflets())).mean()
        for rows in (marked(sales, sold_out, sold_out=True), sales)
    )

    assert told == pytest.approx(demand[[*days]].mean(), rel=0.06)
    assert untold < 0.95 * told


def test_a_weekday_that_always_sells_out_is_raised_and_pointed_out():
    sales = rows_of(np.minimum(noisy(np.resize(WEEK, 140)), 170))

    item = first_item(marked(sales, range(5, 140, 7), sold_out=True))

    assert 190 < item.days[5].mean < 300
    assert "sold out on every Sat for 8 weeks" in item.warnings[0].message


@pytest.mark.parametrize(("own_days", "share"), [(0, 0.5), (1, 0.7), (28, 1.35), (150, 1.5)])
def test_a_new_items_own_sales_take_over_from_its_share(own_days, share):
    sales = rows_of(noisy(np.resize(WEEK, 364)), "old")
    own = noisy(1.5 * np.resize(WEEK, 364), 2)[-own_days - 1 : -1] if own_days else []
    sales += rows_of(own, "new", first=363 - own_days)
    items = [{"id": "new", "like_item_id": "OLD", "like_share": 0.5}, {"id": "old"}]

    new = lotwise.forecast(items, sales=sales, days=7).items[0]

    assert means(new) == pytest.approx(share * WEEK, rel=0.3 if own_days == 1 else 0.12)
    assert len(new.recent_sales) <= own_days + 1


def test_a_successor_borrows_the_promotions_of_an_item_that_has_ended():
    sales = rows_of(noisy(promoted(2.5) * (np.arange(182) < 160)), "old")
    items = [{"id": "new", "like_item_id": "old", "start_date": day(184)}, {"id": "old"}]
    events = [*leaflets(PROMOTED, item_id="old"), event(189, item_id="new")]

    new = lotwise.forecast(items, sales=sales, events=events, days=14).items[0]

    assert means(new) == pytest.approx([0] * 2 + [100] * 5 + [250] * 7, rel=0.07)
    assert new.accuracy is None


@pytest.mark.parametrize(
    ("new", "said"),
    [
        ({"like_item_id": "nobody"}, "'nobody', which is not among the items"),
        ({"like_item_id": "new"}, "has no sales or demand_rate to lend"),
        ({"like_item_id": "A", "unit": "kg"}, "Give a like_share"),
    ],
)
def test_a_new_item_that_can_borrow_nothing_says_why(new, said):
    items = [{"id": "new", **new}, {"id": "A", "unit": "cups"}]

    new, other = lotwise.forecast(items, sales=rows_of(FLAT)).items

    assert (said in new.error, other.error) == (True, None)


@pytest.mark.parametrize(("factor", "way"), [(2.5, "add it to events"), (0.3, "sold_out")])
def test_a_sudden_jump_is_pointed_out_until_it_is_explained(factor, way):
    sales = rows_of(noisy(promoted(factor, WEEK, starts=[175]), spread=0.1))

    (warning,) = first_item(sales).warnings

    assert (warning.code, way in warning.message) == ("unexplained_jump", True)
    assert "From 2024-06-24 to 2024-06-30" in warning.message
    assert first_item(sales, events=[event(175)]).warnings == []
    assert first_item(marked(sales, range(175, 182), sold_out=True)).warnings == []


def test_chance_is_seldom_taken_for_a_jump():
    sales = [row for at in range(200) for row in rows_of(invented_sales(at, 120), str(at))]

    items = lotwise.forecast(sales=sales, days=1).items

    assert sum("unexplained_jump" in codes(each) for each in items) <= 2


def uneven_promotions(seed, count=1):
    """Each promotion doubles demand on average, give or take 30%. The fifth is still to come."""
    rng, starts = np.random.default_rng(seed), (*PROMOTED, 182)
    lifts = 2 * rng.lognormal(0, 0.3, (count, 5))
    return [noisy(promoted(it, days=196, starts=starts), seed + at) for at, it in enumerate(lifts)]


def test_the_band_is_wider_on_promotions_and_holds_four_days_in_five():
    demand = np.array(uneven_promotions(1, 150))
    sales = [row for at, each in enumerate(demand) for row in rows_of(each[:182], str(at))]

    items = lotwise.forecast(sales=sales, events=leaflets(), days=14).items

    low, mean, high = np.array([[(d.low, d.mean, d.high) for d in it.days] for it in items]).T
    is_within, widths = (low <= demand.T[182:]) & (demand.T[182:] <= high), (high - low) / mean
    assert 0.72 <= is_within[:7].mean() <= 0.88
    assert 0.72 <= is_within[7:].mean() <= 0.88
    assert widths[:7].mean() > 3 * widths[7:].mean()


def test_a_plan_and_a_rule_allow_for_the_doubt_of_a_promotion():
    body = {"sales": rows_of(uneven_promotions(4)[0][:182]), "events": leaflets(), "seed": 1}
    item = {"id": "A", **LOAF, "price": 10}

    plan = lotwise.production_plan([item], start_date=day(182), days=14, time_limit=2, **body)
    rule = lotwise.policy([item], rule="days_of_cover", **body).items[0]

    expected = means(first_item(body["sales"], 14, events=leaflets()))
    margins = np.array([each.quantity for each in plan.lots]) / expected - 1
    # A newsvendor who loses 9 on a sale and 1 on a leftover makes the 90% quantile.
    assert margins[:7].mean() > 0.2 > 0.12 > margins[7:].mean() > 0.03
    usual = lotwise.policy([item], rule="days_of_cover", **body | {"events": leaflets(PROMOTED)})
    assert rule.waste_share > 1.5 * usual.items[0].waste_share


def test_an_event_without_a_past_or_an_uplift_is_an_exception_of_the_plan():
    items = [{"id": name, **LOAF, "demand_rate": 100} for name in "AB"]
    events = [event(2, 2, "Fair {x}"), event(5, 1, "Market", uplift=1), event(40, 1, "Later")]

    plan = lotwise.production_plan(items, events=events, start_date=day(0), days=7, time_limit=1)

    (exception,) = plan.exceptions
    assert (exception.kind, exception.cause) == ("unknown_event", "no_history")
    assert "'Fair {x}' from 2024-01-03. Give it an uplift" in exception.message
    assert [(it.item_id, it.quantity) for it in exception.parts] == [("A", 200), ("B", 200)]
    assert [it.quantity for it in plan.lots if it.item_id == "A"] == [100] * 5 + [200, 100]


def test_a_what_if_can_try_a_promotion_of_all_items():
    items = [{"id": name, **LOAF, "demand_rate": 100} for name in "AB"]
    what_if = {"events": [event(1, 1, uplift=0.5)]}

    plan = lotwise.production_plan(items, what_if=what_if, start_date=day(0), days=2, time_limit=1)

    assert sorted(each.quantity for each in plan.lots) == [100, 100, 150, 150]


def test_nothing_is_made_for_a_new_item_before_it_starts():
    item = {"id": "A", **LOAF, "demand_rate": 100, "start_date": day(3)}

    plan = lotwise.production_plan([item], start_date=day(0), days=5, time_limit=1)

    assert [str(each.date) for each in plan.lots] == [day(3), day(4)]


def drawn_plant(seed, days=300):
    """Four items with everything that moves demand. `D` is new, and like `A`."""
    rng, sales, events = np.random.default_rng(seed), [], []
    for at, name in enumerate("ABCD"):
        starts = np.cumsum(rng.integers(20, 50, 12)).tolist()
        demand = invented_sales(10 * seed + at, days) * promoted(2.0, np.ones(7), days, starts)
        events += [event(it, item_id=name, price=float(rng.uniform(2, 3))) for it in starts]
        sales += [
            row | {"price": float(rng.choice([3, 3, 3, 2.8])), "sold_out": bool(rng.random() < 0.1)}
            for row in rows_of(demand, name)[(days - 25) * (name == "D") :]
        ]
    items = [{"id": name} for name in "ABC"] + [{"id": "D", "like_item_id": "A"}]
    return {"items": items, "defaults": LOAF, "sales": sales, "events": events, "country": "DE-BY"}


def with_another_future(plant, first):
    """Everything that the rows of sales say from day `first` on is changed, for all items."""
    sales = [
        row | {"quantity": 3 * row["quantity"] + 5, "price": 1.0, "sold_out": not row["sold_out"]}
        if row["date"] >= day(first)
        else row
        for row in plant["sales"]
    ]
    return plant | {"sales": sales}


@pytest.mark.parametrize("seed", seeds(3))
def test_a_forecast_from_a_past_day_sees_no_later_sales_of_any_item(seed):
    plant = drawn_plant(seed)
    earlier = plant | {"sales": [row for row in plant["sales"] if row["date"] < day(280)]}

    one, two, three = (
        [item.days for item in lotwise.forecast(**each, start_date=day(280)).items]
        for each in (plant, with_another_future(plant, 280), earlier)
    )

    assert one == two == three


@pytest.mark.parametrize(("seed", "refit_days"), [(1, 28), (2, 10), (3, 3)])
def test_a_backtest_sees_no_later_sales_of_any_item(seed, refit_days):
    plant, changed_on = drawn_plant(seed), 270 + 7 * seed
    body = {"from_date": day(268), "refit_days": refit_days, "seed": 1, "days": 3, "time_limit": 2}
    rules = ["days_of_cover", "min_max", "plan"]

    one, two = (
        np.array([[it.ordered for it in item.rules] for item in answer.items])
        for answer in (
            lotwise.backtest(**each, rules=rules, **body)
            for each in (plant, with_another_future(plant, changed_on))
        )
    )

    known = changed_on - 268 + 1
    assert one[..., :known].tolist() == two[..., :known].tolist()
    assert (one != two).any(axis=2)[:, [0, 2]].all()


def test_a_backtest_knows_the_promotions_to_come():
    starts = (*PROMOTED, 190, 231)
    body = {"sales": rows_of(noisy(promoted(2.5, days=252, starts=starts))), "from_date": day(182)}
    body |= {"rules": ["days_of_cover", "plan"], "days": 3, "seed": 1}

    told, untold = (
        lotwise.backtest([{"id": "A", **LOAF}], events=events, **body).summary
        for events in (leaflets(starts), [])
    )

    for one, other in zip(told, untold, strict=True):
        assert (one.fill_rate > 0.97, one.cost_rate < 0.4 * other.cost_rate) == (True, True)


def test_the_answer_depends_neither_on_the_split_nor_on_the_order_of_the_items(monkeypatch):
    plant = drawn_plant(5)
    whole = lotwise.forecast(**plant).items
    monkeypatch.setattr(ForecastSplit, "items_a_chunk", lambda *_: 1)

    split = lotwise.forecast(**plant | {"items": plant["items"][::-1]}).items

    assert [each.days for each in split[::-1]] == [each.days for each in whole]


def test_items_with_few_sales_borrow_the_plants_weekdays():
    week = np.array([1, 1, 1, 1.5, 2.5, 4, 3])
    sold = np.random.default_rng(1).poisson(np.resize(week, 35), (30, 35))
    rows = [rows_of(each, str(at)) for at, each in enumerate(sold)]

    together = lotwise.forecast(sales=[row for each in rows for row in each], days=7).items
    alone = [first_item(each) for each in rows]

    errors = [np.std([means(it) - week for it in items]) for items in (together, alone)]
    assert errors[0] < 0.8 * errors[1]


@pytest.mark.parametrize("seed", seeds(40))
def test_any_mix_of_causes_gives_a_sound_forecast(seed):
    rng = np.random.default_rng(seed)
    count, step = int(rng.choice([1, 2, 8, 15, 40, 100, 500])), int(rng.choice([1, 1, 1, 7]))
    sales, events = [], []
    for name in "ABC":
        scale, gaps, marks = 10.0 ** rng.integers(-3, 7), *rng.choice([0, 0.1, 0.9, 1], 2)
        for row in rows_of(scale * rng.poisson(rng.choice([0.1, 5]), count), name, step=step):
            flags = {it: bool(rng.random() < marks) for it in ("promotion", "sold_out")}
            flags |= {
                "price": float(rng.choice([0, 1, 2, 900])),
                "exclude": bool(rng.random() < 0.05),
            }
            sales += [row | flags] * bool(rng.random() >= gaps or not sales)
    for _ in range(rng.integers(8)):
        own = {"item_id": rng.choice(["A", "N", None]), "price": rng.choice([0.01, 1.5, None])}
        start, days = rng.integers(-20, count * step + 20), rng.choice([1, 7, 300])
        events.append(
            event(start, days, rng.choice(["x", "y"]), uplift=rng.choice([-1, 20, None]), **own)
        )
    items = [{"id": name, "demand_rate": 3} for name in "ABC"] + [{"id": "N", "like_item_id": "B"}]
    period = {"sales_period": "week" if step == 7 else "day"}

    answer = lotwise.forecast(
        items, sales=sales, events=events, country=rng.choice(["SE", "IN", "US", None]), **period
    )

    for each in (it for item in answer.items for it in item.days):
        assert 0 <= each.low <= each.mean <= each.high < 1e15
        assert each.base + sum(it.quantity for it in each.effects) == pytest.approx(
            each.mean, abs=1e-9 * each.base + 1e-12
        )
    assert answer.failed == 0


def test_a_misspelt_event_is_shown_the_name_that_has_a_past():
    events = [*leaflets(PROMOTED), event(50, 2, "Fair"), event(183, 2, "Leaflt")]

    item = first_item(rows_of(noisy(promoted(2))), events=events)

    assert item.warnings[0].message.endswith("If it is like 'Leaflet', give it that name.")


def test_a_new_item_is_made_in_whole_units_if_the_other_sells_so():
    items = [{"id": "A"}, {"id": "N", "like_item_id": "A", "like_share": 0.37}]
    body = {"sales": rows_of(noisy(promoted(1), spread=0.2).round()), "defaults": LOAF}

    plan = lotwise.production_plan(items, **body, start_date=day(182), days=7, time_limit=1)

    assert {each.quantity % 1 for each in plan.lots if each.item_id == "N"} == {0}


def test_one_shop_that_sells_out_does_not_raise_the_others():
    demand = np.random.default_rng(1).poisson(20, (10, 182))
    sales = [
        row | {"quantity": min(row["quantity"], 22), "sold_out": row["quantity"] > 22}
        for each in demand
        for row in rows_of(each)
    ]

    assert means(first_item(sales)).mean() == pytest.approx(200, rel=0.02)


@pytest.mark.parametrize(("price", "said"), [(1.25, []), (0.8, ["new_price"])])
def test_a_new_price_that_has_lasted_stays(price, said):
    prices = np.where(np.arange(182) < 172, 1, price)
    sales = rows_of(noisy(100 * prices**-2.0))

    item = first_item([row | {"price": it} for row, it in zip(sales, prices, strict=True)])

    assert (means(item).mean(), codes(item)) == (pytest.approx(100 / price**2, rel=0.05), said)


def test_the_shops_price_of_a_promotion_does_not_turn_it_into_a_rise():
    prices = promoted([0.8, 0.7], np.ones(7))
    sales = rows_of(noisy(100 * prices**-2))
    sales = [row | {"price": 0.6 * it} for row, it in zip(sales, prices, strict=True)]

    item = first_item(sales, events=[*leaflets(PROMOTED), event(182, price=0.99)])

    assert means(item).mean() == pytest.approx(180, rel=0.06)


def test_an_item_that_only_promotions_sell_has_no_base():
    sales = rows_of(noisy(promoted(4.0) - 100))

    item = first_item(sales, 14, events=leaflets())

    assert means(item) == pytest.approx([300] * 7 + [0] * 7, rel=0.06)
    first = item.days[0]
    assert (first.base, first.effects[0].quantity, item.warnings) == (0, first.mean, [])
    assert first.low < first.mean < first.high


def test_an_open_sunday_sells_although_others_do_not():
    sundays, expected = (34, 90, 146), np.resize(WEEK, 182)
    expected[[*sundays]] = 250
    events = [event(at, 1, "Open Sunday") for at in (*sundays, 188)]

    item = first_item(rows_of(noisy(expected)), 14, events=events)

    assert means(item)[[5, 6, 13]] == pytest.approx([200, 250, 0], rel=0.07)


def test_a_delivery_that_a_holiday_moves_is_expected_a_day_later():
    expected = np.resize([500, 0, 0, 500, 0, 0, 0.0], UNTIL_HOLY_WEEK)
    mondays = HOLIDAY_NUMBERS[HOLIDAY_NUMBERS % 7 == 0]
    expected[HOLIDAY_NUMBERS], expected[mondays + 1] = 0, 500

    item = first_item(rows_of(noisy(expected)), 10, country="DE")

    assert means(item) == pytest.approx([500, 0, 0, 500, 0, 0, 0, 0, 500, 0], rel=0.08)


def test_a_long_event_that_does_nothing_does_not_hide_a_lost_customer():
    sales = rows_of(noisy(np.where(np.arange(546) < 504, 100.0, 50)))
    events = [event(start, 42, "Summer holidays") for start in (140, 504)]

    assert means(first_item(sales, events=events)).mean() == pytest.approx(50, rel=0.3)


def test_the_uplift_of_a_launch_counts_once():
    item = first_item(rows_of(noisy(np.full(14, 200.0))), 14, events=[event(0, 21, uplift=1)])

    assert means(item) == pytest.approx([200] * 7 + [100] * 7, rel=0.06)


@pytest.mark.parametrize("like", ["old", None])
def test_a_sample_before_the_start_says_nothing_of_demand(like):
    sales = rows_of(noisy(np.full(182, 100.0)), "old") + rows_of([5], "new", first=110)
    sales += rows_of(noisy(np.full(14, 100.0)), "new", first=168)
    items = [{"id": "new", "like_item_id": like, "start_date": day(168)}, {"id": "old"}]

    assert means(first_item(sales, items=items)).mean() == pytest.approx(100, rel=0.07)

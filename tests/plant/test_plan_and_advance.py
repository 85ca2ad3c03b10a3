"""The two functions that every morning and every backtest go through, with answers by hand."""

from datetime import date

import numpy as np
import pytest

from lotwise.operate.advance import advance
from lotwise.operate.morning import Morning
from lotwise.planner.plan import PlanSettings, plan
from lotwise.planner.search.solve import Effort
from lotwise.planner.settings import GroupShares, MoveShares, SearchSettings, TransferShares
from lotwise.plant.from_json import tables_in_json
from lotwise.plant.plant import Plant
from lotwise.schemas.production import ProductionSettings
from lotwise.schemas.tables import TABLES, TableKeywords
from tests.support.shop_floor import on

ITEM = {"id": "A", "unit_cost": 1, "price": 9, "holding_cost": 0.1, "shelf_life": 3}
SETTINGS = PlanSettings(6, Effort(time_limit=5))


def first_morning(item=ITEM, **tables):
    forecast = [{"date": on(day), "quantity": 10} for day in range(6)]
    tables = {"items": [item], "forecast": forecast} | tables
    settings = ProductionSettings(start_date=on(0), days=6, seed=1)
    plant = Plant.of(tables_in_json(tables, settings.units, TABLES), settings, {})
    morning = Morning(plant, settings)
    morning.add(plant.items[0])
    return plant, morning.state, morning.demand


def test_what_did_not_sell_is_tomorrows_stock_with_its_own_last_day():
    plant, state, demand = first_morning(ITEM | {"setup_cost": 5})
    made = plan(plant, state, demand, SETTINGS)

    after = advance(state, made, {"A": np.array([4.0, 6.0])})

    assert made.outcome.made.tolist() == [[30, 0, 0, 30, 0, 0]]
    assert after.date == date.fromisoformat(on(2))
    assert after.supply("A").rows() == [(0, 0, 20)]
    assert [(str(it.date), it.quantity) for it in after.previous.lots] == [(on(0), 30), (on(3), 30)]
    assert advance(after, made, {"A": np.array([0.0])}).supply("A").rows() == []


def test_a_lot_on_its_way_is_a_receipt_and_a_fixed_lot_keeps_its_date():
    fixed = [{"date": on(day), "quantity": each} for day, each in ((0, 25), (3, 7))]
    plant, state, demand = first_morning(ITEM | {"lead_time": 2}, fixed_lots=fixed)

    after = advance(state, plan(plant, state, demand, SETTINGS), {"A": np.array([10.0])})

    assert (after.stock["A"].rows(), after.receipts["A"].rows()) == ([], [(1, 3, 25)])
    assert {day: lot.quantity for (_, day), lot in after.fixed["A"].items()} == {2: 7}


def test_after_a_day_as_forecast_the_next_plan_has_the_same_lots():
    plant, state, demand = first_morning(ITEM | {"setup_cost": 5})
    after = advance(state, plan(plant, state, demand, SETTINGS), {"A": np.array([10.0])})
    own = demand["A"]
    later = own._replace(forecast=np.append(own.forecast[1:], 0))

    again = plan(plant, after, {"A": later}, SETTINGS._replace(days=5))

    assert again.outcome.made.tolist() == [[0, 0, 30, 0, 0]]


@pytest.mark.parametrize("shares", [MoveShares, TransferShares, GroupShares])
def test_the_shares_of_the_moves_add_up(shares):
    assert sum(shares()) == pytest.approx(1)


def test_a_search_setting_out_of_its_range_is_refused():
    with pytest.raises(ValueError, match="reheat"):
        SearchSettings(reheat=2)


def test_each_table_is_a_keyword_of_the_python_calls():
    assert {"items", *TableKeywords.__annotations__} == set(TABLES)

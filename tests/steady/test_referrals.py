"""Where a line or a schedule cannot answer and a production plan can, they say so."""

import pytest

import lotwise

COSTS = {"unit_cost": 1, "price": 3, "setup_cost": 10, "holding_cost": 0.01}
ITEM = COSTS | {"id": "A", "demand_rate": 90, "production_rate": 400}


@pytest.mark.parametrize(
    "call",
    [
        lambda: lotwise.schedule(COSTS | {"shelf_life": 1, "lot_multiple": 50}, [90, 90, 90]),
        lambda: lotwise.schedule(COSTS, [90, 90], capacity=[50, 50]),
        lambda: lotwise.schedule(COSTS | {"shelf_life": 1}, [90, 90, 90], opening_stock=500),
        lambda: lotwise.schedule(COSTS | {"lead_time": 1}, [90]),
        lambda: lotwise.line([ITEM | {"production_rate": 80}]),
        lambda: lotwise.line([ITEM | {"lot_multiple": 50}]),
        lambda: lotwise.line([ITEM | {"min_lot": 900, "shelf_life": 2}]),
        lambda: lotwise.line(
            [ITEM | {"id": name, "setup_time": 1, "shelf_life": 3} for name in "AB"]
        ),
        lambda: lotwise.line([ITEM | {"family_id": "Nut"}]),
    ],
)
def test_a_refusal_points_to_production_plans(call):
    with pytest.raises(lotwise.InvalidRequestError, match="/v1/production-plans"):
        call()


def test_limits_that_no_plan_could_keep_point_nowhere():
    with pytest.raises(lotwise.InvalidRequestError) as raised:
        lotwise.line([ITEM | {"min_lot": 900, "max_lot": 100}])

    assert "production-plans" not in raised.value.detail


@pytest.mark.parametrize(
    ("second", "warns"), [("Filler 2", True), ("Filler 1", False), ("", False)]
)
def test_a_file_whose_rows_name_several_lines_warns_that_they_were_planned_as_one(
    tmp_path, second, warns
):
    (tmp_path / "line.csv").write_text(
        f"id,Work Center,demand_rate\nA,Filler 1,90\nB,{second},50\n"
    )

    line = lotwise.line_file(tmp_path / "line.csv", defaults=COSTS | {"production_rate": 400})

    said = [each.message for each in line.warnings if each.code == "several_lines"]
    assert ["'Filler 1' and 'Filler 2'" in each for each in said] == [True] * warns

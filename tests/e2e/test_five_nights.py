"""A dairy's working week in a real Odoo and a real Tryton, whose clocks go on a day at a time."""

import pytest

from tests.support import erp_dairy
from tests.support.nights import DEFAULTS


def work_a_day(nights, codes, share=1):
    """Places, makes and sells what is due. Gives what was planned and made of each item."""
    erp, made = nights.erp, {}
    for purchase in (it for it in erp.purchases() if it["state"] == "draft"):
        if str(purchase["date"]) <= nights.day(1):
            erp.confirm_purchase(purchase)
    erp.settle(is_receipt=True)
    for order in (each for each in nights.drafts() if str(each["date"]) <= nights.day(1)):
        erp.confirm(order)
    for order in (
        it for it in erp.orders() if it["state"] == "confirmed" and it["date"] <= erp.today
    ):
        made[order["item"]] = order["quantity"], erp.finish(order, share)
    erp.settle(is_receipt=False)
    for code, name in zip(codes, ("YOG", "CREAM"), strict=True):
        wanted = erp_dairy.sold(name, erp.server.clock.days) // 2
        if quantity := min(wanted, erp.own_figures(code)[0]):
            erp.ship(code, quantity, customer="Grocer")
    nights.next_day()
    return made


def test_five_nights_open_with_the_erps_stock_and_a_second_run_writes_nothing(nights):
    erp, codes, made, lots_seen = nights.erp, ["YOG", "CREAM"], {}, 0
    nights.update(defaults=DEFAULTS | {"setup_cost": 0.5})
    erp.supply("MILK", "Farm", 1, 0.4)
    erp.write_off("MILK", 300)
    erp.edit_bill("CREAM", "MILK", 30)
    leave = erp.name == "odoo" and erp.leave((5, 0), (8, 0))
    short_lot = {"item_id": "YOG", "date": nights.day(1), "quantity": 600}
    nights.update(fixed_lots=[short_lot])

    for night in range(5):
        people = [each for each in erp.orders() if each["state"] != "draft"]
        said = nights.sync("--apply")

        plan = nights.plan()
        assert (plan["start_date"], plan["rolled_stock"]) == (nights.day(0), [])
        for code in (*codes, "MILK", "CUP"):
            assert nights.total("stock", code) == pytest.approx(erp.own_figures(code)[0]), (
                night,
                code,
            )
        for item in plan["items"]:
            day = item["days"][0]
            left = day["stock"] + day["waste"] + day["demand"] - day["shortage"]
            assert left - day["arrived"] == pytest.approx(erp.own_figures(item["item_id"])[0])
        assert [each for each in erp.orders() if each in people] == people
        nights.assert_holds_the_plan_once()
        for code in codes:
            lots = {str(each.date): each for each in nights.working_lots(code)}
            confirmed = {
                str(it["date"]) for it in people if (it["item"], it["state"]) == (code, "confirmed")
            }
            assert {day for day, each in lots.items() if each.status == "firm"} == confirmed
            if code in made:
                lot, lots_seen = lots[nights.day(-1)], lots_seen + 1
                assert (lot.quantity, lot.made_quantity) == pytest.approx(made[code], abs=0.0051)
        if night == 2:
            assert f"YOG on {nights.day(-1)} (300 of 600)" in said
        if night >= 3:
            for draft in nights.drafts(codes[0]):
                assert erp.components(draft)["MILK"] == pytest.approx(0.2 * draft["quantity"])
        if leave:
            assert len(nights.rows("calendar")) == (0 if night == 4 else 3)
        assert nights.writes() == [], night

        if night < 4:
            made = work_a_day(nights, codes, share=0.5 if night == 1 else 1)
        if night == 2:
            erp.edit_bill("YOG", "MILK", 20_000)
        if night == 3:
            erp.rename("CREAM", "SAHNE")
            codes[1], made = (
                "SAHNE",
                {it.replace("CREAM", "SAHNE"): own for it, own in made.items()},
            )
            if leave:
                erp.call("resource.calendar.leaves", "unlink", ids=[leave])

    assert [each["id"] for each in nights.rows("items")] == codes
    assert lots_seen >= 4
    assert "confirmed" in {each["state"] for each in erp.purchases()}

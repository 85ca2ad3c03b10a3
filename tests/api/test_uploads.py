"""An upload changes only what it speaks of, and a whole plant can be taken out and put back."""

import random
import uuid
from datetime import date, timedelta

import pytest

import lotwise
from tests.api.test_bad_input import assert_is_problem
from tests.api.test_saved_plants import DOCUMENT, codes, sales_file
from tests.cli.test_plan import run
from tests.plant.test_units import drawn_plant, restated
from tests.support.depth import seeds
from tests.support.files import as_csv
from tests.support.schema import assert_matches
from tests.support.shops import day

COSTS = {"unit_cost": 1, "price": 4, "shelf_life": 1}


class Plant:
    """A saved plant of its own on the shared service."""

    def __init__(self, client, folder):
        self.client, self.folder, self.name = client, folder, uuid.uuid4().hex
        client.save_plant(self.name)

    def upload(self, file_name, content, **options):
        data = content.replace(" / ", "\n").encode() if isinstance(content, str) else content
        (self.folder / file_name).write_bytes(data)
        return self.client.upload(self.name, self.folder / file_name, **options)

    def save(self, **body):
        return self.client.update_plant(self.name, **body)

    def rows(self, table):
        return list(self.client.plant_rows(self.name, table))

    def export(self):
        return self.client.export_plant(self.name)

    def forecast(self):
        return self.client.forecast(plant=self.name, days=7)

    def week(self):
        return {
            it.item_id: round(sum(day.mean for day in it.days), 3) for it in self.forecast().items
        }

    def plan(self, **more):
        return self.client.production_plan(plant=self.name, days=1, seed=1, **more)


@pytest.fixture
def new_plant(service, tmp_path):
    with lotwise.Client(service.url) as client:
        yield lambda: Plant(client, tmp_path)


@pytest.fixture
def plant(new_plant):
    return new_plant()


def daily(quantity, days, item="A"):
    return sales_file(*((item, at, quantity) for at in days))


class TestSources:
    def test_a_second_shops_sales_are_a_question_and_then_add_up(self, plant, http):
        plant.upload("north.csv", daily(100, range(28)))
        files = {"file": ("south.csv", daily(30, range(28)))}

        asked = http.post(f"/v1/plants/{plant.name}/files", files=files)
        assert_is_problem(asked, 409, "28 days", "mode")
        assert plant.week() == {"A": 700}
        added, again = (plant.upload("south.csv", daily(30, range(28)), mode="add") for _ in "12")

        assert (added.tables[0].source, again.changed, plant.week()) == ("south", False, {"A": 910})

    def test_replace_corrects_and_seven_days_need_no_question(self, plant):
        plant.upload("sales.csv", daily(100, range(28)))
        with pytest.raises(lotwise.UploadConflictError):
            plant.upload("sales.csv", daily(30, range(8)), dry_run=True)

        few = plant.upload("sales.csv", daily(30, range(7)))
        later = plant.upload("sales.csv", daily(20, range(29)))
        plant.upload("sales.csv", daily(10, range(29)), mode="replace")

        assert (codes(few), codes(later), plant.week()) == (["rows_replaced"],) * 2 + ({"A": 70},)

    def test_the_same_source_always_replaces_and_a_files_name_recalls_it(self, plant):
        plant.upload("till_1001_20240128.csv", daily(100, range(28)), source="High Street")
        plant.upload("till_1002_20240128.csv", daily(50, range(28)), source="Market")
        plant.upload("fix.csv", daily(30, range(28)), source="Market")
        with pytest.raises(lotwise.UploadConflictError, match="all have a source"):
            plant.upload("other.csv", daily(30, range(26, 30)))

        for number, quantity in ((2, 30), (1, 100)):
            plant.upload(f"till_100{number}_20240204.csv", daily(quantity, range(28, 35)))

        assert (plant.week(), codes(plant.forecast())) == ({"A": 910}, [])

    def test_days_that_a_shop_has_not_yet_sent_teach_nothing(self, plant):
        plant.upload("a.csv", daily(30, range(35)), source="small")
        plant.upload("b.csv", daily(100, range(28)), source="large")

        assert (plant.week(), codes(plant.forecast())) == ({"A": 910}, ["gap"])

    def test_a_missing_fortnight_is_unknown_until_a_file_brings_it(self, plant):
        plant.upload("sales.csv", daily(100, range(28)))
        plant.upload("sales.csv", daily(100, range(42, 44)))

        assert (plant.week(), codes(plant.forecast())) == ({"A": 700}, ["gap"])
        plant.upload("sales.csv", daily(100, range(28, 42)))
        assert (plant.week(), codes(plant.forecast())) == ({"A": 700}, [])

    def test_a_sunday_between_two_files_is_no_gap(self, plant):
        for week in range(5):
            plant.upload("sales.csv", daily(100, range(7 * week, 7 * week + 6)))

        assert (plant.week(), codes(plant.forecast())) == ({"A": pytest.approx(600, rel=0.02)}, [])

    @pytest.mark.parametrize("more", ["", f"A,{day(28)},5\n"])
    def test_sales_far_in_the_future_are_a_question(self, plant, more):
        plant.upload("sales.csv", daily(100, range(28)))

        with pytest.raises(lotwise.UploadConflictError, match="2072-01-29"):
            plant.upload("sales.csv", f"Item,Date,Qty\n{more}A,2072-01-29,5\n")

    def test_a_late_return_in_a_days_file_wipes_out_nothing(self, plant):
        plant.upload("sales.csv", daily(100, range(28)))

        change = plant.upload("sales.csv", sales_file(("A", 26, -1), ("A", 28, 100)))

        assert (codes(change), plant.week()) == (["stray_date"], {"A": 700})

    def test_a_misspelt_source_does_not_count_the_same_sales_twice(self, plant):
        content = sales_file(*(("A", at, at) for at in range(28)))
        plant.upload("a.csv", content, source="Market")

        with pytest.raises(lotwise.UploadConflictError, match="already saved"):
            plant.upload("a.csv", content, source="Markt")

    def test_ids_without_their_zeros_replace_the_saved_days(self, plant):
        plant.upload("sales.csv", daily(100, range(28), "000417"))

        plant.upload("sales.csv", daily(100, range(21, 35), "417"))

        assert plant.week() == {"000417": 700}

    def test_a_day_stays_excluded_when_a_file_without_that_column_overlaps_it(self, plant):
        plant.save(sales=[{"item_id": "A", "date": day(1), "quantity": 900, "exclude": True}])

        plant.upload("sales.csv", sales_file(("A", 1, 901), ("A", 2, 5)))

        assert [row.get("exclude") for row in plant.rows("sales")] == [True, None]


TYPED = {"id": "000417", "unit": "kg", "line_id": "L", "production_rate": 50, "price": 2}


class TestLists:
    def test_an_item_export_keeps_what_was_typed_in(self, plant):
        rows = [TYPED, {"id": "B", "price": 3}]
        plant.client.save_plant_table(plant.name, "items", rows, units={"production_rate": "hour"})

        change = plant.upload("export.csv", "Item,Sales price,Shelf life / 417,2.5,9 / C,1,")

        assert plant.rows("items") == [
            TYPED | {"price": 2.5, "shelf_life": 9},
            {"id": "B", "price": 3},
            {"id": "C", "price": 1},
        ]
        assert (codes(change), plant.export()["table_settings"][0]["units"]) == (
            ["rows_kept"],
            {"production_rate": "hour"},
        )

    def test_replace_removes_the_items_that_a_file_lacks_and_a_blank_cell_clears(self, plant):
        plant.save(items=[TYPED, {"id": "B"}])

        change = plant.upload("items.csv", "id,price,line / 000417,3,", mode="replace")

        assert plant.rows("items") == [
            {"id": "000417", "unit": "kg", "production_rate": 50, "price": 3}
        ]
        assert codes(change) == ["fields_removed"]

    def test_the_stock_of_materials_does_not_wipe_out_that_of_items(self, plant):
        plant.save(items=[{"id": "A"}], materials=[{"id": "Milk"}])
        plant.upload("Stock of goods.csv", "Item,Qty / A,4")
        with pytest.raises(lotwise.UploadConflictError, match="has rows of items"):
            plant.upload("Stock of materials.csv", "Item,Qty / Milk,9")

        plant.upload("Stock of materials.csv", "Item,Qty / Milk,9", mode="add")

        assert {it["item_id"]: it["quantity"] for it in plant.rows("stock")} == {"A": 4, "Milk": 9}

    @pytest.mark.parametrize("table", ["stock", "orders"])
    def test_two_shops_files_add_up_and_each_replaces_only_its_own(self, plant, table):
        def upload(shop, quantity, **options):
            content = f"Item,Due,Qty / A,{day(0)},{quantity}".replace(
                "Due", "Expiry" * (table == "stock") or "Due"
            )
            return plant.upload(f"{table} {shop}.csv", content, table=table, **options)

        upload("north", 10)
        assert codes(upload("south", 1, dry_run=True))[-1] == "rows_replaced"
        upload("south", 1, source="South")
        upload("north", 20)
        upload("south", 2)
        upload("market", 3, source="SOUTH")

        assert sorted(row["quantity"] for row in plant.rows(table)) == [3, 20]

    def test_a_doubt_stays_in_every_plan_until_its_file_is_confirmed(self, plant):
        plant.save(items=[{"id": "A", "demand_rate": 9, **COSTS}])
        content = "Item,Unrestricted,In quality insp. / A,4,2"

        plant.upload("stock.csv", content)
        doubted = [plant.plan(), plant.plan(), plant.client.plant(plant.name).tables[1]]
        plant.upload("stock.csv", content, columns=[{"header": "In quality insp."}])

        assert ([codes(each) for each in doubted], codes(plant.plan())) == ([["held"]] * 3, [])

    def test_stock_that_later_sales_show_to_be_too_old_is_a_question_until_it_is_sent_again(
        self, plant
    ):
        today = date.today()
        sales = [{"date": today + timedelta(it), "quantity": 9} for it in range(-20, 15)]
        plant.save(
            items=[{"id": "A", "safety_stock": 0, **COSTS}],
            sales=sales[:20],
            stock=[{"quantity": 4}],
        )
        plant.save(sales=sales)

        with pytest.raises(lotwise.InvalidRequestError, match=r"stock table .* 15 days ago"):
            plant.plan()
        plant.save(stock=[{"quantity": 4}])

        assert plant.plan().lots[0].quantity == 5


class TestUnits:
    def test_a_week_in_grams_converts_and_one_in_cases_waits_for_its_pack(self, plant):
        plant.save(items=[{"id": "A", "unit": "kg"}])
        plant.upload("sales.csv", daily(100, range(14)))
        plant.upload("sales.csv", daily("100000 g", range(14, 21)))
        with pytest.raises(lotwise.InvalidRequestError, match="'kg', and sales has it in 'cases'"):
            plant.upload("sales.csv", daily("20 cases", range(21, 28)))

        plant.upload("items.csv", "id,Kg per case / A,5")
        plant.upload("sales.csv", daily("20 cases", range(21, 28)))
        with pytest.raises(lotwise.InvalidRequestError, match="the file names no unit"):
            plant.upload("sales.csv", daily(20, range(28, 35)))
        plant.upload("sales.csv", daily(100, range(28, 35)))

        assert (plant.week(), plant.forecast().items[0].unit) == ({"A": 700}, "kg")

    def test_a_first_unit_that_the_saved_sales_belie_is_a_question(self, plant):
        plant.upload("sales.csv", daily(100, range(14)))

        with pytest.raises(lotwise.InvalidRequestError, match="far from the saved sales"):
            plant.upload("sales.csv", daily("100000 g", range(14, 21)))

    def test_saved_numbers_keep_their_meaning_when_a_file_changes_an_items_unit(self, plant):
        item = {"id": "A", "unit": "kg", "min_lot": 7, **COSTS}
        recipes = [{"item_id": "A", "material_id": "Milk", "quantity": 2}]
        orders = [{"item_id": "A", "date": date.today(), "quantity": 9}]
        stock = [{"item_id": "A", "quantity": 3}]
        plant.save(
            items=[item], materials=[{"id": "Milk"}], recipes=recipes, orders=orders, stock=stock
        )

        plant.upload("items.csv", "id,unit,price / A,g,0.004")
        plan = plant.plan()
        with pytest.raises(lotwise.UploadConflictError, match="from 'g' to 'tubs'"):
            plant.upload("items.csv", "id,unit / A,tubs")

        assert (plan.lots[0].quantity, plan.lots[0].unit) == (7000, "g")
        assert plan.purchases[0].quantity == 14

    def test_an_item_keeps_the_unit_that_it_took_from_its_first_stock(self, plant):
        plant.save(items=[{"id": "A", "demand_rate": 9, **COSTS}])

        plant.upload("stock.csv", "Item,Qty (kg) / A,1")
        plant.upload("stock.csv", "Item,Qty (g) / A,4000")

        assert [(lot.quantity, lot.unit) for lot in plant.plan().lots] == [(5, "kg")]


LISTS = {
    "items": ("id", {"price": (2, 3), "min_lot": (5, 6), "name": "xy", "line_id": "LM"}),
    "materials": ("id", {"lead_time": (1, 2), "min_lot": (5, 6), "name": "xy"}),
    "families": ("id", {"setup_time": (1, 2), "setup_cost": (5, 6)}),
    "customers": ("id", {"priority": (2, 3), "name": "xy"}),
    "routings": ("item_id", {"production_rate": (7, 8), "setup_cost": (5, 6)}),
    "recipes": ("item_id", {"quantity": (1, 2)}),
    "packs": ("item_id", {"quantity": (6, 12)}),
    "forecast": ("item_id", {"quantity": (6, 12)}),
    "sales": ("item_id", {"quantity": (6, 12)}),
}
"""By table: the field that names a row, and values for the others."""
SHARED = {
    "routings": {"line_id": "L"},
    "recipes": {"material_id": "Milk"},
    "packs": {"unit": "box"},
}


def values_in(export):
    return {
        (table, row[LISTS[table][0]], row.get("date"), row.get("source"), name): value
        for table in LISTS.keys() & export.keys()
        for row in export[table]
        for name, value in row.items()
        if name in LISTS[table][1]
    }


@pytest.mark.parametrize("seed", seeds(4))
def test_no_upload_changes_a_saved_value_that_its_file_did_not_speak_of(plant, seed):
    rng, expected = random.Random(seed), {}
    for table in rng.sample([*LISTS] * 3, 3 * len(LISTS)):
        (key, choices), is_dated = LISTS[table], table in ("forecast", "sales")
        columns = rng.sample([*choices], rng.randint(1, len(choices)))
        first, source = (
            rng.randrange(9),
            rng.choice(["north", "south"]) if table == "sales" else None,
        )
        days = [day(first + it) for it in range(3)] if is_dated else [None]
        owners = rng.sample(["1", "2", "3"] if table == "materials" else ["A", "B", "C"], 2)
        rows = [
            {key: owner, **SHARED.get(table, {}), **({"date": when} if when else {})}
            | {name: rng.choice(choices[name]) for name in columns}
            for owner in owners
            for when in days
        ]

        plant.upload(f"{table}.csv", as_csv(rows), source=source)

        expected |= {
            (table, it[key], it.get("date"), source, c): it[c] for it in rows for c in columns
        }
        assert values_in(plant.export()) == expected


def untidy(plant, rng):
    """Save a plant in drawn units, and upload files with awkward texts, doubts and bad rows."""
    body = restated(drawn_plant(rng), rng)
    name = rng.choice(["=1+1", "Total", " 0012 ", "<r>x</r>", "Grüße\n2", "1e5", "'x"])
    body["items"][0] |= {"name": name, "kept": [{"name": "Plant (SAP)", "value": "007"}]}
    body["stock"].append({"item_id": name, "quantity": 0, "expiry_date": "1900-01-02"})
    body["sales"] = [it | {"date": day(at % 21)} for at, it in enumerate(body["sales"])]
    body["sales"][0]["exclude"] = True
    body["calendar"] = [{"date": day(30), "end_date": day(33)}]
    plant.save(**body, defaults={"shortage_cost": rng.randint(1, 5)}, units={"hours_per_day": 8})
    plant.upload("items.csv", "id,Speed (per hour),Lead time / B,100,soon / C,90,0 / C,80,0")
    plant.upload("shop.csv", daily("5 cases", [*range(5)]) + f"A,{day(5)},?\n", source="shop")
    plant.upload("shop.csv", daily("5 cases", [*range(15, 21)]), source="shop")
    plant.upload("orders.csv", f"Item,Date,Qty / A,{day(22)},4 / B,{day(22)},? / B,soon,2")
    plant.upload("receipts.csv", f"Item,Date,Qty / A,{day(22)},4 / C,{day(22)},some")


@pytest.mark.parametrize("seed", seeds(3))
def test_export_and_import_give_the_same_plant(new_plant, seed):
    plant, from_json, from_workbook = new_plant(), new_plant(), new_plant()
    untidy(plant, random.Random(seed))
    export, client = plant.export(), plant.client

    client.save_plant(from_json.name, **export)
    from_workbook.upload("copy.xlsx", client.export_plant_workbook(plant.name))
    again = client.save_plant(plant.name, **export)

    unread = [
        table for table in ("items", "orders", "receipts") for it in export[table] if "unread" in it
    ]
    assert (unread, again.changed) == (["items"] * 2 + ["orders"] * 2 + ["receipts"], False)
    assert from_json.export() == export
    assert rounded(from_workbook.export()) == rounded(export)
    plans = [
        each.plan(start_date=day(21), time_limit=1) for each in (plant, from_json, from_workbook)
    ]
    assert {"gap", "unread_rows"} <= set(codes(plans[0]))
    for other in plans[1:]:
        assert (other.lots, other.warnings) == (plans[0].lots, plans[0].warnings)
        assert [it.error for it in other.items] == [it.error for it in plans[0].items]


def rounded(value):
    """A workbook holds 16 digits."""
    if isinstance(value, dict):
        return {key: rounded(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(rounded, value))
    return float(f"{value:.13g}") if isinstance(value, float) else value


def test_a_table_with_an_unread_row_can_be_put_back_and_mended(plant, http):
    plant.save(items=[{"id": name, "demand_rate": 0, **COSTS} for name in "AB"])
    plant.upload("orders.csv", f"Item,Date,Qty / A,{date.today()},4 / B,{date.today()},ten")
    path = f"/v1/plants/{plant.name}"
    page = http.get(f"{path}/tables/orders").json()

    same = http.put(f"{path}/tables/orders", json=page).json()
    error = plant.plan().items[1].error
    exported = DOCUMENT["paths"]["/v1/plants/{name}/export"]["get"]["responses"]["200"]
    assert_matches(DOCUMENT, exported, plant.export())
    page["rows"][1] = page["rows"][0] | {"item_id": "B", "quantity": 10}
    http.put(f"{path}/tables/orders", json=page)

    assert (same["changed"], "'ten'" in error) == (False, True)
    assert [lot.quantity for lot in plant.plan().lots] == [4, 10]


def test_the_command_exports_a_plant_that_plans_and_that_replaces_only_when_told(plant, service):
    plant.save(
        items=[{"id": "A", "demand_rate": 70}], defaults=COSTS, units={"demand_rate": "week"}
    )
    book, url = plant.folder / "plant.xlsx", ("--url", service.url)

    run("plants", "export", plant.name, book, *url)
    created = run("plants", "create", f"{plant.name} 2", book, *url)
    plant.upload("items.csv", "id,Demand (per day) / A,5")
    asked = run("plants", "upload", plant.name, book, *url)
    assert (asked.exit_code, "--mode" in asked.stderr, plant.week()) == (1, True, {"A": 35})
    run("plants", "upload", plant.name, book, "--mode=replace", *url)

    assert (created.exit_code, plant.week()) == (0, {"A": 70})
    assert lotwise.production_plan_file(book, days=1).lots[0].quantity == 10


class TestWhatMovesDemand:
    MARKED = "Item,Date,Qty,Promo,Sold out,Price / A,2024-01-01,9,x,,1.5 / A,2024-01-02,0,,yes,"

    def test_a_file_without_their_columns_keeps_the_marks_of_a_day(self, plant):
        plant.upload("sales.csv", self.MARKED + " / A,2024-01-03,5,,,2")
        plant.upload("sales.csv", "Item,Date,Qty / A,2024-01-01,10 / A,2024-01-03,5")
        kept = sorted(plant.rows("sales"), key=lambda row: row["date"])
        plant.upload("sales.csv", "Item,Date,Qty,Promo / A,2024-01-01,10,no")

        first = {"item_id": "A", "date": "2024-01-01", "quantity": 10, "price": 1.5}
        assert kept == [
            first | {"promotion": True},
            {"item_id": "A", "date": "2024-01-02", "quantity": 0, "sold_out": True},
            {"item_id": "A", "date": "2024-01-03", "quantity": 5, "price": 2},
        ]
        assert sorted(plant.rows("sales"), key=lambda row: row["date"]) == [first, *kept[1:]]

    @pytest.mark.parametrize(
        ("again", "expected"),
        [
            ("30 / A,2024-01-01,10", [(10, True), (30, False)]),
            ("80", [(20, True), (60, False)]),
        ],
    )
    def test_one_shops_shortage_stays_its_share_of_the_day(self, plant, again, expected):
        first = "Item,Date,Qty,Sold out / A,2024-01-01,30,no / A,2024-01-01,10,yes"
        plant.upload("sales.csv", first)

        plant.upload("sales.csv", f"Item,Date,Qty / A,2024-01-01,{again}")

        rows = plant.rows("sales")
        assert sorted((it["quantity"], it.get("sold_out", False)) for it in rows) == expected

    def test_a_calendar_replaces_only_its_own_events_within_its_dates(self, plant):
        head = "Event,Item,From,To"
        plant.upload("school holidays.csv", "Name,From,To / Easter,2090-04-01,2090-04-14")
        old = "Leaflet,A,2024-01-01,2024-01-06 / Leaflet,A,2090-04-03,2090-04-08"
        plant.upload("promotions.csv", f"{head} / {old} / Leaflet,B,2090-04-03,2090-04-08")

        new = "leaflet,A,2090-03-06,2090-03-11 / leaflet,A,2090-04-10,2090-04-15"
        change = plant.upload("promotions.csv", f"{head} / {new}")

        assert sorted((it["date"], it.get("item_id", "")) for it in plant.rows("events")) == [
            ("2024-01-01", "A"),
            ("2090-03-06", "A"),
            ("2090-04-01", ""),
            ("2090-04-03", "B"),
            ("2090-04-10", "A"),
        ]
        (kept,) = (it.message for it in change.warnings if it.code == "rows_kept")
        assert "1 row that the file lacks, which stay: leaflet B" in kept

    def test_a_plant_keeps_it_all_through_its_workbook(self, plant, new_plant):
        items = [{"id": "A"}, {"id": "N", "like_item_id": "A", "start_date": "2024-01-04"}]
        events = [{"date": "2024-01-05", "item_id": "N", "uplift": -0.5, "price": 2}]
        plant.save(country="de-by", items=items, events=events)
        plant.upload("sales.csv", self.MARKED)
        copy = new_plant()

        copy.upload("plant.xlsx", plant.client.export_plant_workbook(plant.name))

        assert copy.client.plant(copy.name).country == "DE-BY"
        assert [copy.rows(it) for it in ("items", "events")] == [items, events]
        assert (copy.rows("sales"), copy.week()) == (plant.rows("sales"), plant.week())

    def test_a_run_has_the_saved_country_until_it_is_taken_away(self, plant):
        def warnings():
            answer = plant.client.forecast(plant=plant.name, start_date="2024-01-04", days=7)
            return [each.message for each in answer.items[0].warnings]

        plant.save(country="DE-BY", items=[{"id": "A", "demand_rate": 5}])
        assert "Epiphany on 2024-01-06" in warnings()[0]
        plant.save(country="")
        assert warnings() == []

    def test_only_an_event_of_no_item_and_no_family_is_warned_of(self, plant):
        plant.save(items=[{"id": "A", "family_id": "Cups"}, {"id": "B"}])
        rows = " / ".join(f'"{name}",2027-03-01' for name in ("", "cups", "A, B", "Z"))

        change = plant.upload("promotions.csv", f"Item,Date / {rows}")

        assert [it.message for it in change.warnings] == [
            "events has 1 row of no known item, which plans will leave out: 'Z'."
        ]

    def test_a_later_calendar_calls_off_an_event_and_corrects_one_item_of_several(self, plant):
        plant.save(items=[{"id": name, "demand_rate": 100} for name in "ABC"])
        head, day = "Item,Date,Uplift,Status", "2090-01-02"
        plant.upload("promotions.csv", f'{head} / "A, B",{day},50%,agreed / C,{day},50%,agreed')

        plant.upload("promotions.csv", f"{head} / A,{day},100%,agreed / C,{day},50%,cancelled")

        items = plant.client.forecast(plant=plant.name, start_date=day, days=1).items
        assert [each.days[0].mean for each in items] == [200, 150, 100]

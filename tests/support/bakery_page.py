"""A small bakery for the page's tests, and the steps that a planner takes with it."""

import re
from datetime import date, timedelta

from playwright.sync_api import expect

from tests.support.page import HOSTILE, fill, press, settled

MONDAY = date(2121, 3, 3)
OVEN = "Oven <b>"


def day(number):
    return str(MONDAY + timedelta(number))


def bakery(**changes):
    """Bread keeps for a day, so each day's demand is a lot: 2 hours of rye, and 1 of the other."""
    defaults = {"unit_cost": 1, "price": 3, "setup_cost": 10, "shelf_life": 1, "line_id": OVEN}
    return {
        "units": {"production_rate": "hour", "setup_time": "hour"},
        "defaults": defaults | {"production_rate": 600},
        "items": [
            {"id": "Rye", "name": "Dark loaf", "demand_rate": 1200, "family_id": "Sour"},
            {"id": HOSTILE, "demand_rate": 600},
        ],
        "lines": [{"id": OVEN, "hours": [8, 8, 2, 8, 8, 8, 8]}],
        "families": [{"id": "Sour", "setup_time": 0.5, "setup_cost": 5}],
        "materials": [{"id": "Dough", "batch_size": 300, "batch_cost": 1}, {"id": "Bag"}],
        "recipes": [
            {"item_id": "Rye", "material_id": each, "quantity": 1} for each in ("Dough", "Bag")
        ],
    } | changes


def history(**sold):
    """Eight weeks that end before `MONDAY`, with a little noise."""
    return [
        {"item_id": name, "date": day(at), "quantity": mean + at * 37 % 11}
        for name, mean in sold.items()
        for at in range(-56, 0)
    ]


def sales_file(at, **sold):
    return "Date,Item,Qty\n" + "".join(f"{day(at)},{name},{it}\n" for name, it in sold.items())


def address(view, plant):
    return f"#/{view}?plant={plant.replace('&', '%26')}"


def rows_of(http, plant, table):
    return http.get(f"/v1/plants/{plant}/tables/{table}").json()["rows"]


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def planned(page):
    """Wait until the plan that is being made is shown, and knows all that the plant does."""
    expect(page.get_by_role("dialog")).to_have_count(0)
    busy = page.locator("form[aria-busy], button[aria-busy], .progress, .busy")
    expect(busy).to_have_count(0, timeout=180_000)
    expect(page.locator(".timeline").first).to_be_visible(timeout=180_000)
    expect(page.get_by_text("The plant has changed since")).to_have_count(0)
    return page


def plan_week(page, days=7):
    page.get_by_text("Settings", exact=True).click()
    fill(page, start_date=day(0), days=days, time_limit=10)
    press(page, "Plan today")
    return planned(page)


def lot(page, item, weekday):
    title = re.escape("Dark loaf (Rye)" if item == "Rye" else item)
    return page.get_by_role("button", name=re.compile(f"^{title}, {weekday}"))


def effect(page):
    return expect(page.locator(".effect"))


def keep(page):
    press(page, "Keep it")
    expect(page.get_by_role("button", name="Undo", exact=True)).to_be_visible()
    planned(page)


def lose_reply(page, pattern, method="POST"):
    """The service gets the next such request and acts on it, but its answer never arrives."""
    lost = []

    def handle(route):
        if lost or route.request.method != method:
            route.fallback()
        else:
            lost.append(route.fetch())
            route.abort("connectionreset")

    page.route(pattern, handle)
    return lost


def assert_names_stay_text(page):
    settled(page)
    expect(page.get_by_text(HOSTILE).first).to_be_attached()
    expect(page.locator("main img:not(.chart), main :is(th, h2, h3, b) b")).to_have_count(0)

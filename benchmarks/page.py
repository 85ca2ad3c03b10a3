"""The page in a real browser, on a long catalogue and a large plant."""

import json
import re
import statistics
from collections.abc import Iterator
from datetime import date
from functools import partial

import lotwise
from benchmarks.catalogs import export
from benchmarks.tools import Figure, against, fresh_service, medians, seconds
from lotwise.schemas.saved_plant import SavePlantRequest
from tests.support.browser import chromium
from tests.support.dairies import drawn_dairy, with_noisy_sales

_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_ALL_CHARTS = "main:has(.statement):not(:has(.busy))"
# From the click until the frame that shows it has been painted, by the browser's own clock.
_SECONDS_TO_DRAW = """async ([address, selector]) => {
    const start = performance.now();
    location.hash = address;
    while (!document.querySelector(selector)) await new Promise(requestAnimationFrame);
    await new Promise((resolve) => setTimeout(resolve));
    return (performance.now() - start) / 1000;
}"""


def long_catalog() -> Iterator[Figure]:
    with fresh_service() as service, chromium() as browser:
        page = browser.new_page()
        page.set_default_timeout(600_000)
        page.goto(f"{service.url}/#/catalogs")

        def rows_shown() -> None:
            page.wait_for_selector("div:not([aria-busy]) > .scroller > [aria-label=Items]")

        def drop() -> None:
            file = {"name": "items.csv", "mimeType": "text/csv", "buffer": content}
            page.set_input_files("input[type=file]", file)
            rows_shown()

        def press(name: str) -> None:
            page.get_by_role("button", name=name).click()
            rows_shown()

        content = export(100_000)
        planned = seconds(drop)
        slowest = max(medians(partial(press, "Best lot"), partial(press, "Next"), rounds=7))
    name = "The page at 100,000 rows: a sort or a next page over the first answer, time"
    yield Figure(name, slowest / planned, "at most", 0.2, against(slowest, planned))


def _on_its_second_morning(client: lotwise.Client) -> lotwise.ProductionPlan:
    """Save a dairy of 300 items, release its plan, and plan the next morning."""
    request = with_noisy_sales(drawn_dairy(4, 10, 30, vats=True, routings=True))
    # The page plans from today, so the dairy's dates move there.
    shift = date.today() - date.fromisoformat(str(request.pop("start_date")))
    request = json.loads(
        _DATE.sub(lambda it: str(date.fromisoformat(it[0]) + shift), json.dumps(request))
    )
    tables = {name: request.pop(name) for name in SavePlantRequest.model_fields if name in request}
    settings = request | {"plant": "dairy", "reference": "dairy", "time_limit": 20, "seed": 1}
    client.save_plant("dairy", **tables)
    client.release("dairy", client.production_plan(**settings).run_id)
    last = max(row["date"] for row in tables["sales"])
    sold = [it | {"date": str(date.today())} for it in tables["sales"] if it["date"] == last]
    client.update_plant("dairy", sales=[*tables["sales"], *sold])
    return client.production_plan(**settings)


def large_plant() -> Iterator[Figure]:
    with fresh_service() as service, lotwise.Client(service.url) as client, chromium() as browser:
        plan, page, calls = _on_its_second_morning(client), browser.new_page(), list[str]()
        page.on("request", lambda it: calls.append(it.url) if "/v1/" in it.url else None)

        def drawn(view: str, shown: str) -> tuple[float, float]:
            """Return the seconds until a view is drawn, and those of its calls, one by one."""
            page.goto(f"{service.url}/#/start")
            page.wait_for_selector(".choices")
            calls.clear()
            ours = page.evaluate(_SECONDS_TO_DRAW, [f"#/{view}?plant=dairy", shown])
            page.wait_for_timeout(100)
            return ours, seconds(lambda: [service.http.get(it).raise_for_status() for it in calls])

        for name, view, shown in (("Today", "today", ".handouts"), ("the board", "week", ".board")):
            rounds = [drawn(view, shown) for _ in range(11)]
            ours, theirs = map(statistics.median, zip(*rounds, strict=True))
            detail = f"{against(ours, theirs)} for {len(calls)} calls; {len(plan.lots)} lots"
            title = f"300 items on ten lines: drawing {name}, over its API calls"
            yield Figure(title, ours / theirs, "at most", 2, detail)

        # Each time another item, since the service keeps its charts.
        items = (each.item_id for each in plan.items)

        def item() -> None:
            page.evaluate(_SECONDS_TO_DRAW, [f"#/item?plant=dairy&item={next(items)}", _ALL_CHARTS])
            page.evaluate(_SECONDS_TO_DRAW, ["#/start", ".choices"])

        def stock_chart() -> None:
            path = f"/v1/production-plans/{plan.run_id}/stock.svg"
            service.http.get(path, params={"item_id": next(items)}).raise_for_status()

        ours, theirs = medians(item, stock_chart, rounds=9)
    title = "300 items on ten lines: an item with its three charts, over one chart's API call"
    yield Figure(title, ours / theirs, "at most", 3, against(ours, theirs))


def measure() -> Iterator[Figure]:
    yield from long_catalog()
    yield from large_plant()

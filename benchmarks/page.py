"""The page in a real browser, on a long catalogue and a large plant."""

from collections.abc import Iterator
from functools import partial
from itertools import count
from urllib.parse import urlencode

import lotwise
from benchmarks.catalogs import export
from benchmarks.tools import Figure, against, fresh_service, medians, seconds
from lotwise.schemas.saved_plant import SavePlantRequest
from tests.support.browser import chromium
from tests.support.dairies import drawn_dairy

# Playwright's own waiting looks only every half second after the first moments.
_UNTIL_DRAWN = """async ([selector, times]) => {
    while (document.querySelectorAll(selector).length < times)
        await new Promise(requestAnimationFrame);
    await new Promise(requestAnimationFrame);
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


def large_plant() -> Iterator[Figure]:
    request = drawn_dairy(4, 10, 30, vats=True, routings=True)
    tables = {name: request.pop(name) for name in SavePlantRequest.model_fields if name in request}
    with fresh_service() as service, lotwise.Client(service.url) as client, chromium() as browser:
        client.save_plant("dairy", **tables)
        plan = client.production_plan(**request, plant="dairy", time_limit=10, seed=1)
        path, page = f"/v1/production-plans/{plan.run_id}", browser.new_page()
        # Each time another item, since the service keeps its charts.
        items, visits = (each.item_id for each in plan.items), count()

        def load(view: str, shown: str, times: int = 1, **more: object) -> None:
            query = urlencode({"plant": "dairy", "run": plan.run_id, **more})
            page.goto(f"{service.url}/?{next(visits)}#/{view}?{query}")
            page.evaluate(_UNTIL_DRAWN, [shown, times])

        def stock_chart() -> None:
            service.http.get(
                f"{path}/stock.svg", params={"item_id": next(items)}
            ).raise_for_status()

        empty, board, call, item, chart = medians(
            partial(load, "start", "form"),
            partial(load, "week", ".board"),
            lambda: service.http.get(f"{path}?limit=0").raise_for_status(),
            lambda: load("item", "img.chart", 3, item=next(items)),
            stock_chart,
            rounds=9,
        )
    for name, ours, theirs in (("the board", board, call), ("an item", item, chart)):
        title = f"300 items on ten lines: {name}, less an empty page, over its API call"
        detail = f"{against(ours, theirs)}; an empty page takes {empty * 1e3:.0f} ms"
        yield Figure(title, (ours - empty) / theirs, "at most", 3, detail)


def measure() -> Iterator[Figure]:
    yield from long_catalog()
    yield from large_plant()

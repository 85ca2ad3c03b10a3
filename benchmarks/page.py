"""The page in a real browser, on a long catalogue."""

from collections.abc import Iterator
from functools import partial

from benchmarks.catalogs import export
from benchmarks.tools import Figure, against, fresh_service, medians, seconds
from tests.support.browser import chromium


def measure() -> Iterator[Figure]:
    with fresh_service() as service, chromium() as browser:
        page = browser.new_page()
        page.set_default_timeout(600_000)
        page.goto(service.url)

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

"""`python -m tests.support.screenshots FOLDER` pictures every view, and prints some as PDF.

The README's picture is `top.png`.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.browser import chromium, drop, drop_all
from tests.support.page import fill, press
from tests.support.server import Service

SCREENS = {"wide": {"width": 1280, "height": 1040}, "narrow": {"width": 375, "height": 740}}
EXAMPLES = {
    "catalogs": "Try a dairy’s items",
    "plans": "A dairy’s yoghurt",
    "lines": "Try a dairy’s items",
    "schedules": "An ice-cream summer",
    "estimates": "Try a dairy’s records",
}
FILES = {
    "stock.csv": "Item;Qty;Colour\nY01;1200;red\nX9;5;grey\n",
    "orders.csv": "Item;Date;Qty;Status\nY01;2027-03-09;480;Zorp\n",
    "odd.csv": "a,b\nx,y\n",
}
TOP = {"x": 0, "y": 0, "width": 1280, "height": 1560}


class Tour:
    def __init__(self, page, url, stem):
        self.page, self.url, self.stem = page, url, stem

    def take(self, name, once, *, printed=False):
        self.page.wait_for_selector(once)
        self.page.locator(".busy").first.wait_for(state="detached")
        self.page.wait_for_timeout(200)
        is_whole = not self.page.locator("dialog").count()
        self.page.screenshot(path=f"{self.stem}-{name}.png", full_page=is_whole)
        if printed and "wide" in self.stem.name:
            self.page.pdf(
                path=f"{self.stem}-{name}.pdf",
                prefer_css_page_size=True,
                format="A4",
                margin={"left": "12mm", "right": "12mm"},
            )

    def follow(self, name):
        self.page.get_by_role("link", name=name, exact=True).click()

    def plant(self):
        page = self.page
        page.goto(f"{self.url}/#/start")
        self.take("start", "form")
        self.follow("Today")
        self.take("today", ".timeline", printed=True)
        if self.stem.name == "wide-en-GB":
            page.screenshot(path=self.stem.with_name("top.png"), full_page=True, clip=TOP)
        self.follow("Board")
        self.take("board", ".board", printed=True)
        self.follow("Print for the floor")
        self.take("floor", ".handouts", printed=True)
        page.go_back()
        page.get_by_role("button", name="Reorder").nth(1).click()
        page.get_by_role("button", name="Later:").first.click()
        self.take("order", "dialog")
        press(page, "Fix this order")
        self.take("effect", ".effect")
        press(page, "Drop it")
        self.follow("What if")
        fill(page, quantity=60000)
        press(page, "Work it out")
        self.take("what-if", ".effect")
        press(page, "Drop it")
        press(page, "A promotion")
        self.take("promotion", "fieldset")
        page.goto(f"{self.url}/#/item?item=T04")
        self.take("item", ".statement")
        self.follow("Evidence")
        self.take("evidence", ".bars")
        page.goto(f"{self.url}/#/plant?edit=changeovers")
        for title in ("Events", "Holidays", "Open orders"):
            page.locator("summary", has_text=title).click()
        drop_all(page, FILES)
        self.take("plant", ".bar")

    def tools(self):
        for view, example in EXAMPLES.items():
            self.page.goto(f"{self.url}/#/{view}")
            self.take(f"{view}-empty", f"text={example}")
            press(self.page, example)
            self.take(view, ".lead", printed=view == "plans")
        self.page.goto(f"{self.url}/#/tools")
        drop(self.page, "export.csv", "Item,Verkauf,Cost,Colour\nbolts,1400,2,grey\n")
        self.take("refused", "form")
        self.follow("Past runs")
        self.take("runs", "table[aria-label='Past runs']")


def plan_the_example(page, url):
    page.set_default_timeout(300_000)
    page.goto(url)
    press(page, "Try the example dairy")
    for step in ("Release", "Play on", "All went as planned", "Plan today"):
        press(page, step)
    page.wait_for_selector(".timeline")
    page.get_by_role("link", name="Evidence").click()
    press(page, "Replay the history")
    page.wait_for_selector(".bars")


def main(folder):
    with TemporaryDirectory() as scratch, Service(Path(scratch)) as service, chromium() as browser:
        plan_the_example(browser.new_page(), service.url)
        for screen, viewport in SCREENS.items():
            for locale in ("en-GB", "de-DE"):
                page = browser.new_page(viewport=viewport, locale=locale)
                tour = Tour(page, service.url, folder / f"{screen}-{locale}")
                tour.plant()
                tour.tools()


if __name__ == "__main__":
    main(Path(sys.argv[1]))

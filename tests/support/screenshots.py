"""`python -m tests.support.screenshots FOLDER` pictures every view, wide and narrow.

The README's picture is `top.png`.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.browser import chromium, drop
from tests.support.server import Service

SCREENS = {"wide": {"width": 1280, "height": 760}, "narrow": {"width": 375, "height": 740}}
EXAMPLES = {
    "catalogs": "Try a dairy’s items",
    "plans": "A dairy’s yoghurt",
    "lines": "Try a dairy’s items",
    "schedules": "An ice-cream summer",
    "estimates": "Try a dairy’s records",
}


def picture(page, url, folder, screen):
    def take(name, once):
        page.wait_for_selector(once)
        page.wait_for_selector(".busy", state="detached")
        page.wait_for_timeout(500)
        page.screenshot(path=folder / f"{screen}-{name}.png", full_page=True)

    for view, example in EXAMPLES.items():
        page.goto(f"{url}/#/{view}")
        take(f"{view}-empty", f"text={example}")
        page.get_by_role("button", name=example).click()
        take(view, ".lead")
        if (view, screen) == ("plans", "wide"):
            page.screenshot(path=folder / "top.png")
    page.goto(url)
    drop(page, "export.csv", "Item,Verkauf,Cost,Colour\nbolts,1400,2,grey\n")
    take("refused", "form")
    page.goto(f"{url}/#/runs")
    take("runs", "table[aria-label='Past runs']")


def main(folder):
    with TemporaryDirectory() as scratch, Service(Path(scratch)) as service, chromium() as browser:
        for screen, viewport in SCREENS.items():
            picture(
                browser.new_page(viewport=viewport, locale="en-GB"), service.url, folder, screen
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]))

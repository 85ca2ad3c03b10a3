"""What a planner does and sees on the page."""

from playwright.sync_api import expect

HOSTILE = "<img src=x onerror=alert(1)>"
PHONE = {"width": 360, "height": 740}


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def fill(page, **values):
    for name, value in values.items():
        page.locator(f"[data-pointer$='/{name}']").fill(str(value))


def lead(page):
    return expect(page.locator(".lead"))


def column(page, table, place):
    return expect(
        page.get_by_role("table", name=table, exact=True).locator(f"tbody td:nth-child({place})")
    )


def names(page):
    return expect(page.locator("button.name"))


def error_at(page, name):
    return expect(page.locator(f".field:has([data-pointer$='/{name}'][aria-invalid]) .error"))


def settled(page):
    """Wait until everything on the page has come, and each chart can be drawn."""
    expect(page.locator(".busy")).to_have_count(0)
    for image in page.locator("img.chart").all():
        assert image.evaluate("image => image.decode().then(() => image.naturalWidth)") > 100


def downloaded(page, name):
    with page.expect_download() as download:
        press(page, name)
    return download.value.path()


def paste(control, text):
    control.evaluate(
        """(control, text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text/plain", text);
            control.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
        }""",
        text,
    )


def assert_fits_a_phone_and_names_its_controls(page):
    settled(page)
    page.locator("details").evaluate_all("all => all.forEach(each => each.open = true)")
    page.wait_for_timeout(100)
    settled(page)

    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    nameless = "all => all.filter(it => !it.labels.length && !it.ariaLabel).map(it => it.outerHTML)"
    assert page.locator("input, select, textarea").evaluate_all(nameless) == []

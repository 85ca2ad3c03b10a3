"""A real Chromium: the one on the PATH, or the one that LOTWISE_TEST_BROWSER names."""

import os
import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


def program():
    return os.environ.get("LOTWISE_TEST_BROWSER") or next(
        filter(None, map(shutil.which, _NAMES)), None
    )


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program(), args=_OFFLINE)


def drop(page, name, content):
    drop_all(page, {name: content})


def drop_all(page, contents):
    """As a hand would: the files come in a drop event, anywhere on the page."""
    page.wait_for_selector(".drop")
    files = page.evaluate_handle(
        """(given) => {
            const files = new DataTransfer();
            for (const [name, content] of given)
                files.items.add(new File([content.map ? new Uint8Array(content) : content], name));
            return files;
        }""",
        [[name, it if isinstance(it, str) else list(it)] for name, it in contents.items()],
    )
    page.dispatch_event("main", "drop", {"dataTransfer": files})

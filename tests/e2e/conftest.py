"""A real browser. Each test in it also fails on a console error or a request elsewhere."""

from contextlib import ExitStack
from itertools import count

import pytest
from playwright.sync_api import expect

from tests.support import browser as browsers
from tests.support import odoo, tryton
from tests.support.nights import Nights

expect.set_options(timeout=60_000)
_NUMBERS = count()


@pytest.fixture(scope="module")
def browser():
    if browsers.program() is None:
        pytest.skip("needs a browser: install Chromium, or set LOTWISE_TEST_BROWSER")
    with browsers.chromium() as running:
        yield running


@pytest.fixture
def visit(browser, service):
    """`refusals` are the failures that the test provokes, which a browser always logs."""
    complaints = []
    with ExitStack() as stack:

        def visit(address="", url=service.url, refusals=(), **options):
            options = {
                "locale": "en-GB",
                "permissions": ["clipboard-read", "clipboard-write"],
            } | options
            page = stack.enter_context(browser.new_context(**options)).new_page()
            page.set_default_timeout(60_000)
            expected = [str(each) for each in refusals]

            def logged(message):
                if message.type in ("error", "warning") and not any(
                    each in message.text for each in expected
                ):
                    complaints.append(message.text)

            def requested(request):
                if not request.url.startswith((f"{url}/", "blob:")):
                    complaints.append(request.url)

            def asked(box):
                if box.type != "beforeunload":
                    complaints.append(box.message)
                box.accept()

            page.on("console", logged)
            page.on("request", requested)
            page.on("pageerror", complaints.append)
            page.on("dialog", asked)
            page.goto(f"{url}/{address}")
            return page

        yield visit
    assert complaints == []


@pytest.fixture
def save(http):
    def save(body):
        name = f"Bäckerei & Co ({next(_NUMBERS)})"
        assert http.put(f"/v1/plants/{name}", json=body).status_code == 201
        return name

    return save


@pytest.fixture(scope="session")
def tryton_server(tmp_path_factory):
    if not (tryton.PROGRAMS / "trytond").exists():
        pytest.skip("needs Tryton: run scripts/install-tryton")
    with tryton.TrytonServer(tmp_path_factory.mktemp("tryton")) as running:
        yield running


@pytest.fixture(scope="session")
def odoo_server(tmp_path_factory, request):
    if not (odoo.HOME / "installed").exists():
        pytest.skip("needs Odoo: run scripts/install-odoo")
    postgres = request.getfixturevalue("postgres")
    with odoo.OdooServer(tmp_path_factory.mktemp("odoo"), postgres) as running:
        yield running


@pytest.fixture(scope="session")
def odoo_dairy(odoo_server):
    return odoo_server.filled()


@pytest.fixture(scope="session")
def tryton_dairy(tryton_server):
    return tryton_server.filled("nightly")


@pytest.fixture(params=["odoo", "tryton"])
def erp(request):
    return request.getfixturevalue(f"{request.param}_dairy").afresh()


@pytest.fixture
def nights(erp, service):
    return Nights(erp, service)

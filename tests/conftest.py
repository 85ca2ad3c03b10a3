import os
from contextlib import ExitStack

import pytest

from tests.support.postgres import Postgres, programs
from tests.support.server import Service

pytest.register_assert_rewrite("tests.support.cases", "tests.support.nights")

ERPS = ("odoo", "tryton")
SERVERS = {
    "service",
    "postgres",
    "new_database",
    "browser",
    "keyed",
    "odoo_server",
    "tryton_server",
    "erp",
}


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="no server, and nothing marked slow")


def erp_of(item):
    drawn = getattr(item, "callspec", None) and item.callspec.params.get("erp")
    return next((it for it in ERPS if drawn == it or f"{it}_server" in item.fixturenames), None)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    # A group runs in one process, so each ERP and each file's fixtures are set up only once.
    for item in items:
        item.add_marker(pytest.mark.xdist_group(erp_of(item) or item.path.stem))
    # The longest groups go first, so that no process is left to finish one alone.
    items.sort(key=lambda it: (erp_of(it) or "~", "e2e" not in it.path.parts))
    if not config.getoption("quick"):
        return
    slow = {it for it in items if it.get_closest_marker("slow") or SERVERS & set(it.fixturenames)}
    config.hook.pytest_deselected(items=list(slow))
    items[:] = [each for each in items if each not in slow]
    Service.__init__ = lambda *_, **__: pytest.fail("This test starts a server: mark it slow.")


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("service"), "--workers", "2") as running:
        yield running
    assert "Traceback" not in running.log.read_text()


@pytest.fixture(scope="session")
def http(service):
    return service.http


@pytest.fixture(scope="session")
def postgres():
    if programs() is None:
        pytest.skip("needs PostgreSQL: its server programs are not installed")
    with Postgres() as server:
        yield server


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def new_database(request, tmp_path_factory):
    """Makes an empty database and gives its URL. A test that uses it runs on both kinds."""
    if request.param == "postgresql":
        return request.getfixturevalue("postgres").new_database
    return lambda: f"sqlite:///{tmp_path_factory.mktemp('database')}/new/lotwise.sqlite"


@pytest.fixture
def start(new_database, tmp_path):
    """Starts nodes on one new database, and stops them when the test ends."""
    url = new_database()
    with ExitStack() as stack:

        def start(*arguments, **settings):
            return stack.enter_context(Service(tmp_path, *arguments, database_url=url, **settings))

        start.database_url = url
        yield start


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"In CI a skip is a failure: {report.longrepr}"
    return report

import os
from contextlib import ExitStack

import pytest

from tests.support.postgres import Postgres, programs
from tests.support.server import Service

pytest.register_assert_rewrite("tests.support.cases")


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

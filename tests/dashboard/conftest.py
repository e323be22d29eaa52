from contextlib import ExitStack

import pytest

from tests.dashboard.driver import Visitor, chromium, find_chromium, serving
from tests.dashboard.uploads import allowed_files


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker("browser")
            if not item.get_closest_marker("always"):
                item.add_marker("slow")


@pytest.fixture(scope="session")
def browser():
    if find_chromium() is None:
        pytest.skip("needs Chromium on the PATH")
    with chromium() as started:
        yield started


@pytest.fixture(scope="session")
def demo_server():
    with serving() as server:
        yield server


@pytest.fixture
def allowed(tmp_path):
    return allowed_files(tmp_path)


@pytest.fixture
def serve():
    """Start a server with these command-line arguments."""
    with ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(serving(*arguments, **options))


@pytest.fixture
def visit(browser):
    """Open a server's page. The test fails on any console error, outside request or traceback in the server's log."""
    visits = []

    def opened(server, query="", **options):
        visits.append((server, Visitor(browser, server.address + query, **options)))
        return visits[-1][1]

    yield opened
    for _, visitor in visits:
        visitor.page.close()
    for server, visitor in visits:
        assert visitor.problems == []
        assert "Traceback" not in server.log, server.log

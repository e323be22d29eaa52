"""Fixtures for every test, the choice of the slow ones, and the rule that CI skips nothing."""

import json
import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("finescale", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("finescale")


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="also run the slow tests, most of which drive a browser")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """Leave out the slow tests, unless all are asked for or some are picked by path, name or marker."""
    whole_suite = [Path(argument).resolve() for argument in config.args] == [Path(__file__).resolve().parent]
    if whole_suite and not (config.option.all or config.option.keyword or config.option.markexpr):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]


@pytest.fixture(scope="session", autouse=True)
def private_cache():
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setenv("FINESCALE_CACHE", folder)
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and R's answers, which is not part of the project."""
    if not SHARED.is_dir():
        pytest.skip("needs the real data in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def reference(shared):
    """R's answers by the name of their file."""
    return lambda name: json.loads((shared / "reference" / f"{name}.json").read_text())


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"Skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def linked_file(tmp_path_factory):
    """A file of four synthetic variables with a known link."""
    from tests.methods.joint.world import linked_weather

    path = tmp_path_factory.mktemp("linked") / "linked.nc"
    linked_weather().to_netcdf(path)
    return path

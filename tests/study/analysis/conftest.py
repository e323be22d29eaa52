import pytest

from finescale.common.notices import collecting
from tests.studies import first_run
from tests.study.analysis.small_studies import small_study


@pytest.fixture(scope="package")
def small_runs(tmp_path_factory):
    """A run of a bias correction for each variable."""
    variables = "temperature", "precipitation"
    return {name: first_run(small_study(tmp_path_factory.mktemp(name), name, methods=["eqm"])) for name in variables}


@pytest.fixture
def runs(small_runs):
    with collecting():
        yield small_runs

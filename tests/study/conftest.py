import pytest

from tests.study.several import write_weather


@pytest.fixture(scope="session")
def several(tmp_path_factory):
    """A folder of synthetic observations, a model run and predictors, with all four quantities."""
    return write_weather(tmp_path_factory.mktemp("several"))

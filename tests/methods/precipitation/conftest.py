import pytest

from tests.methods.precipitation.world import WAVE, rain


@pytest.fixture(scope="session")
def observed():
    return rain(1, occurrence=0.2 + 0.4 * WAVE, log_mean=2.5 - 0.3 * WAVE)

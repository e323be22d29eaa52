"""Every test of a download runs against the stand-ins, whether it asks for them or not."""

import pytest

from finescale.common.notices import collecting
from finescale.data.download import web
from tests.data.download.servers import services


@pytest.fixture(autouse=True)
def stand_ins(monkeypatch):
    monkeypatch.setattr(web, "PAUSES", (0.01, 0.02, 0.04))
    with services(side=16) as both:
        yield both


@pytest.fixture(autouse=True)
def notices():
    with collecting() as collected:
        yield collected


@pytest.fixture
def met(stand_ins):
    return stand_ins[0]


@pytest.fixture
def nve(stand_ins):
    return stand_ins[1]

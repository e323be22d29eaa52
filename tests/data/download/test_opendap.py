import numpy as np
import pytest

from finescale.data.download.opendap import RemoteStore
from finescale.data.download.web import NotFound, Service
from tests.data.download.servers import weather


def year(number):
    service = Service.at("the stand-in", None, "FINESCALE_SENORGE_URL", "unset")
    return RemoteStore(service, f"/seNorge_2018/Archive/seNorge2018_{number}.nc")


def test_a_block_and_its_attributes_are_read():
    store = year(2001)
    assert store.array("tg").text("units") == "Celsius"
    block = (slice(3, 5), slice(1, 4), slice(2, 3))
    np.testing.assert_array_equal(store.stored("tg", block), weather("tg", 2001, 16)[block])


def test_a_missing_file_is_told_from_a_fault():
    with pytest.raises(NotFound):
        year(1800)

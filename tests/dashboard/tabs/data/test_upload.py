"""What the server accepts as an upload."""

import pytest

from finescale.common import limits
from finescale.common.errors import InputError
from tests.dashboard.uploads import send


@pytest.mark.parametrize(
    ("pieces", "size", "message"),
    [([], 11, "limit of 10"), ([b"123456"] * 2, 1, "limit of 10"), ([b"12"], 3, "broke off"), (["12"], 2, "broke off")],
)
def test_a_refused_upload_leaves_nothing(allowed, monkeypatch, pieces, size, message):
    monkeypatch.setattr(limits, "UPLOAD_BYTES", 10)
    with pytest.raises(InputError, match=message):
        send(allowed, "big.nc", *pieces, size=size)
    assert not list(allowed.private.iterdir())


def test_a_visitors_uploads_are_limited_in_all(allowed, monkeypatch):
    monkeypatch.setattr(limits, "UPLOAD_BYTES", 10)
    for _ in range(10):
        assert send(allowed, "../same.nc", b"01234", b"56789").read_bytes() == b"0123456789"
    with pytest.raises(InputError, match="no room"):
        send(allowed, "more.nc", b"0")

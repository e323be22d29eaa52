import pytest

from finescale.common.notices import Notice, collecting, notify


def test_a_notice_is_collected_once_and_is_a_warning_when_nobody_collects():
    with collecting() as found:
        notify("data", "A gap.")
        notify("data", "A gap.")
    assert found == [Notice("data", "A gap.")]
    with pytest.warns(UserWarning, match="A gap"):
        notify("data", "A gap.")

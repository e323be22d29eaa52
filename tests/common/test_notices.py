import pytest

from finescale.common import notices
from finescale.common.notices import Notice, collecting, notify


def test_a_notice_is_collected_once_and_is_a_warning_when_nobody_collects():
    with collecting() as found:
        notify("data", "A gap.")
        notify("data", "A gap.")
    assert found == [Notice("data", "A gap.")]
    with pytest.warns(UserWarning, match="A gap"):
        notify("data", "A gap.")


def test_information_is_kept_but_never_warned_of(recwarn):
    notices.inform("Nobody is collecting.")
    with notices.collecting() as told:
        notices.inform("29 February is left out.")
        notices.notify("train", "Too few years.")
    assert len(told) == 2 and notices.needing_attention(told) == told[1:] and not recwarn

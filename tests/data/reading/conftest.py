import pytest

from finescale.common.notices import collecting


@pytest.fixture(autouse=True)
def said():
    """A function that gives all the notices so far as one text."""
    with collecting() as notices:
        yield lambda: "\n".join(notice.text for notice in notices)

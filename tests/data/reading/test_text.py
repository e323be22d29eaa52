import pytest

from finescale.data.reading.text import decode_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_any_usual_encoding_is_read_and_only_a_guess_gives_a_notice(encoding, said):
    assert decode_text("date,Røros".encode(encoding), "a.csv") == "date,Røros"
    assert bool(said()) == (encoding == "cp1252")

from finescale.data.reading import open_source
from tests.data.reading.samples import plain, save


def test_a_file_name_may_hold_the_word_in(tmp_path):
    assert open_source([save(tmp_path, plain(30), "heat in Oslo.nc")], variable=None).label == "heat in Oslo"

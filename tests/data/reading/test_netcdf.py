import pytest

from finescale.common.errors import InputError
from finescale.data.reading import open_source
from tests.data.reading.samples import everything, plain, refused, save


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize("kept", [20, 5000, -4])
def test_a_truncated_file_is_refused(tmp_path, form, kept):
    path = save(tmp_path, plain(), format=form)
    path.write_bytes(path.read_bytes()[:kept])
    refused(path, "truncated")


def test_a_file_that_changes_is_not_read_by_its_old_header(tmp_path):
    source = open_source([save(tmp_path, plain(3))], variable=None)
    save(tmp_path, plain(900))
    with pytest.raises(InputError, match="has changed"):
        everything(source)

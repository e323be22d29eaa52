import tomllib

import numpy as np
import pytest

from finescale.common.errors import InputError
from finescale.data.reading import open_source
from tests.data.download.samples import downloaded, fetch
from tests.data.download.servers import weather


def test_the_daily_extremes_are_fetched_with_a_study_of_both(tmp_path):
    paths = fetch(tmp_path, variables=["tasmin", "tasmax", "tasmin"])
    assert [path.name for path in paths] == ["tasmin.toml", "tasmax.toml", "all-variables.toml"]
    study = tomllib.loads(paths[-1].read_text(encoding="utf-8"))
    listed = [path for pattern in study["observations"]["files"] for path in tmp_path.glob(pattern)]
    for variable, name in zip(study["variables"], ("tn", "tx"), strict=True):
        assert open_source(listed, variable=variable).origin == f"{name}_2001.nc"
        np.testing.assert_array_equal(downloaded(tmp_path, name), weather(name, 2001, 16)[:, ::-1])


def test_nothing_in_the_folder_is_overwritten(tmp_path):
    (study,) = fetch(tmp_path)
    assert fetch(tmp_path) == [study]
    study.write_text("# edited")
    assert fetch(tmp_path) == [tmp_path / "temperature-2.toml"]
    assert study.read_text() == "# edited"
    with pytest.raises(InputError, match="another area"):
        fetch(tmp_path, region=(9.7, 63.1, 9.9, 63.2))

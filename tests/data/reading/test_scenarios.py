import numpy as np
import pytest

from finescale.common.errors import InputError
from finescale.data.reading import open_source
from tests.data.reading.samples import everything, in_units, opened, plain, save, table

PAST, FUTURE = plain(20), in_units(plain(20, start="2001-01-11"), "degC", offset=3)


@pytest.mark.parametrize("told_by", ["attribute", "name"])
def test_the_scenario_is_used_where_the_historical_run_overlaps_it(tmp_path, said, told_by):
    if told_by == "name":
        paths = [save(tmp_path, PAST, "tas_historical.nc"), save(tmp_path, FUTURE, "tas_rcp85.nc")]
        source = open_source(paths, variable=None)
    else:
        runs = PAST.assign_attrs(experiment_id="historical"), FUTURE.assign_attrs(experiment_id="ssp245")
        source = opened(tmp_path, *runs)
    np.testing.assert_allclose(everything(source), np.vstack([table(PAST)[:10], table(FUTURE)]), atol=1e-5)
    assert "from 2001-01-11 to 2001-01-20" in said()


def test_two_scenarios_still_conflict(tmp_path):
    with pytest.raises(InputError, match="conflicting"):
        opened(tmp_path, PAST.assign_attrs(experiment_id="ssp126"), FUTURE.assign_attrs(experiment_id="ssp245"))

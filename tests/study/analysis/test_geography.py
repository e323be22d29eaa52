import numpy as np
import pytest

from finescale.common.notices import collecting
from finescale.study.analysis import geography
from finescale.study.config.tables import DataFiles
from finescale.study.inputs import drafting
from tests.study.made_up import write_grid


def around(path, **settings):
    with collecting():
        data = DataFiles(files=(str(path),), **settings)
        study = drafting.draft(data, drafting.find_variables(data, None))
        return geography.surroundings(study, None, aspect=1.8, whole=True)


def assert_sound(place, land, sea):
    """Known places are on the map as land and as sea, and no line runs right across it."""
    frame = place.frame
    for (lon, lat), dry in ((land, True), (sea, False)):
        distance = np.hypot((frame.lon - lon + 180) % 360 - 180, frame.lat - lat)
        assert distance.min() < 0.5 and place.land.flat[distance.argmin()] == dry
    left, bottom, right, top = frame.box
    x, y = np.concatenate([place.coast, place.borders]).T
    in_view = (y[1:] > max(bottom, -90 * frame.plane.scales[1]) if frame.plane.grid is None else y[1:] > bottom) & (
        y[1:] < top
    )
    assert np.nanmax(np.abs(np.diff(x))[in_view]) < (right - left) / 2


@pytest.mark.parametrize(
    ("lon", "lat", "land", "sea"),
    [
        (np.arange(176.0, 184), np.arange(-20.0, -15), (178, -17.8), (-178, -16)),
        (np.arange(172.0, 192), np.arange(62.0, 70), (-176, 67), (-178, 63)),
        (np.arange(0.0, 360, 10), np.arange(-85.0, 90, 10), (-100, 40), (-30, 30)),
        (np.arange(-175.0, 180, 10), np.arange(-85.0, 90, 10), (135, -25), (-150, 0)),
    ],
    ids=["Fiji", "Chukotka", "globe from 0", "globe from -180"],
)
def test_across_the_date_line(tmp_path, lon, lat, land, sea):
    assert_sound(around(write_grid(tmp_path / "grid.nc", lon=lon, lat=lat, last="2000-01-05")), land, sea)


@pytest.mark.parametrize(
    ("file", "name", "land", "sea"),
    [
        ("pr_rcp85_land-rcm_uk_12km_01_day_20101201-20201130.nc", "pr", (-1.5, 52.5), (3, 56)),
        ("rhiresd_gridded_precip.nc", "RhiresD", (8, 46.6), (6.55, 46.45)),
        ("daily_surface_cancities_1990-1993.nc", "tas", (-105, 52), (-86, 60)),
    ],
)
def test_real_files(shared, file, name, land, sea):
    assert_sound(around(shared / "data/conventions" / file, name=name), land, sea)

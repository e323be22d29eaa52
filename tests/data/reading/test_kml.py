import zipfile

import pytest
import shapely

from finescale.common.errors import InputError
from finescale.data.reading import read_catchments
from tests.data.reading.samples import OUTLINE, through_gdal


@pytest.mark.parametrize("packed", [False, True])
def test_kml_that_gdal_wrote_keeps_its_holes_and_parts(tmp_path, packed):
    path = through_gdal(tmp_path, ".kml")
    if packed:
        with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
            archive.write(path, "doc.kml")
    (catchment,) = read_catchments(tmp_path / "a.kmz" if packed else path)
    assert catchment.name == "Høggås" and shapely.area(catchment.outline ^ OUTLINE) < 1e-7


def test_a_truncated_file_is_refused(tmp_path):
    (tmp_path / "a.kml").write_text("<kml><Document><Placemark>")
    with pytest.raises(InputError, match=r"a\.kml can't be read as GeoJSON or KML"):
        read_catchments(tmp_path / "a.kml")

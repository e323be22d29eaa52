import sqlite3
import zipfile
from contextlib import closing

import pytest

from finescale.common.errors import InputError
from finescale.data.reading import read_catchments
from tests.data.reading.samples import (
    RING,
    geojson,
    through_gdal,
)


@pytest.mark.parametrize("name", ["b.geojson", "b.gpkg", "b.vrt", "b.shp"])
def test_a_file_that_points_at_another_is_not_followed(tmp_path, name):
    source = f"<SrcDataSource>{geojson(tmp_path, [RING])}</SrcDataSource>"
    (tmp_path / name).write_text(f'<OGRVRTDataSource><OGRVRTLayer name="a">{source}</OGRVRTLayer></OGRVRTDataSource>')
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
        archive.write(tmp_path / name, name)
    for path in (tmp_path / name, tmp_path / "b.zip"):
        with pytest.raises(InputError, match=r"can't be read as GeoJSON|no polygons"):
            read_catchments(path)


@pytest.mark.parametrize("statement", ["VIEW other AS SELECT * FROM a", "VIRTUAL TABLE rtree USING fts5(name)"])
def test_a_geopackage_with_a_view_is_refused(tmp_path, statement):
    with closing(sqlite3.connect(through_gdal(tmp_path, ".gpkg"))) as database:
        database.execute(f"CREATE {statement}")
    with pytest.raises(InputError, match="view"):
        read_catchments(tmp_path / "a.gpkg")


def test_a_bare_shapefile_needs_its_parts_beside_it(tmp_path):
    through_gdal(tmp_path, ".shp")
    assert [catchment.name for catchment in read_catchments(tmp_path / "a.shp")] == ["Høggås"]
    (tmp_path / "a.shx").unlink()
    with pytest.raises(InputError, match="one part of a shapefile"):
        read_catchments(tmp_path / "a.shp")

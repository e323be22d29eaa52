import json
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pyogrio
import pytest
import shapely
from pyproj import Transformer

from finescale.common import limits
from finescale.common.errors import InputError
from finescale.data.reading import read_catchments
from finescale.data.writing import write_catchments

RING = shapely.box(10, 63, 10.2, 63.1) - shapely.box(10.05, 63.02, 10.1, 63.05)
OUTLINE = RING | shapely.box(10.3, 63, 10.4, 63.1)
IN_UTM = shapely.transform(
    shapely.segmentize(OUTLINE, 0.005), Transformer.from_crs(4326, 25833, always_xy=True).transform, interleaved=False
)


def geojson(folder, shapes, properties=None, **members):
    features = [
        {"type": "Feature", "geometry": shape and shape.__geo_interface__, "properties": own}
        for shape, own in zip(shapes, properties or [{"name": "a"}] * len(shapes), strict=True)
    ]
    (folder / "a.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features, **members}))
    return folder / "a.geojson"


def through_gdal(folder, suffix, without=()):
    names = [np.array(["Høggås"], object)]
    shapes = shapely.to_wkb([IN_UTM])
    pyogrio.raw.write(folder / f"a{suffix}", shapes, names, ["navn"], crs="EPSG:25833", geometry_type="MultiPolygon")
    if suffix != ".shp":
        return folder / f"a{suffix}"
    with zipfile.ZipFile(folder / "packed.zip", "w") as archive:
        for file in folder.glob("a.*"):
            if file.suffix not in without:
                archive.write(file, f"../my data/{file.name.upper()}")
    return folder / "packed.zip"


def assert_is_the_outline(catchment):
    assert (catchment.outline ^ OUTLINE).area < 1e-4 * OUTLINE.area


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp"])
def test_holes_and_parts_in_another_system(tmp_path, suffix):
    (catchment,) = read_catchments(through_gdal(tmp_path, suffix))
    assert catchment.name == "Høggås"
    assert_is_the_outline(catchment)
    write_catchments(tmp_path / "again.geojson", [catchment])
    (again,) = read_catchments(tmp_path / "again.geojson")
    assert again.name == catchment.name and again.outline.equals(catchment.outline)


def test_metres_without_a_system_are_refused_until_it_is_stated(tmp_path):
    for path in (through_gdal(tmp_path, ".shp", without=[".prj"]), geojson(tmp_path, [IN_UTM])):
        with pytest.raises(InputError, match="crs ="):
            read_catchments(path)
        assert_is_the_outline(read_catchments(path, crs="EPSG:25833")[0])
    with pytest.raises(InputError, match="'UTM-ish', is not known"):
        read_catchments(path, crs="UTM-ish")


def test_a_system_may_be_named_by_its_bare_number(tmp_path):
    path = geojson(tmp_path, [IN_UTM], crs={"type": "name", "properties": {"name": 25833}})
    assert_is_the_outline(read_catchments(path)[0])


def test_a_crossed_ring_is_repaired(tmp_path, said):
    (catchment,) = read_catchments(geojson(tmp_path, [shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])]))
    assert catchment.outline.is_valid and catchment.outline.area == 2 and "repaired" in said()


@pytest.mark.parametrize(
    ("west", "east", "bounds"), [(350, 352, (-10, -8)), (179, 181, (-180, 180)), (179, -179, (-180, 180))]
)
def test_longitudes_end_up_within_the_date_line(tmp_path, west, east, bounds):
    (catchment,) = read_catchments(geojson(tmp_path, [shapely.box(west, 0, east, 1)]))
    assert (catchment.outline.area, catchment.outline.bounds[::2]) == (2, bounds)


def test_names_stay_text_and_become_unique(tmp_path, said):
    names = ["../x", "=1+1", "<b>", "Nea", "nea", None, "Nea (2)"]
    properties = [{"name": name, "code": number} for number, name in enumerate(names)]
    path = geojson(tmp_path, [RING] * 7 + [shapely.Point(0, 0), None], [*properties, {}, None])
    found = [catchment.name for catchment in read_catchments(path)]
    assert found == ["../x", "=1+1", "<b>", "Nea", "nea (2)", "catchment 6", "Nea (2) (2)"]
    assert "not polygons are left out: 2" in said()
    assert [catchment.name for catchment in read_catchments(path, name_field="code")] == list("0123456")
    with pytest.raises(InputError, match="Did you mean 'code'"):
        read_catchments(path, name_field="kode")


def test_files_without_usable_polygons_are_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="no polygons"):
        read_catchments(geojson(tmp_path, [shapely.Point(0, 0)]))
    with pytest.raises(InputError, match="damaged or incomplete"):
        read_catchments(through_gdal(tmp_path, ".shp", without=[".shx"]))
    with pytest.raises(InputError, match="Zip it"):
        read_catchments(tmp_path / "a.shp")
    monkeypatch.setattr(limits, "POLYGON_VERTICES", 200)
    with pytest.raises(InputError, match="more than the limit of 200"):
        read_catchments(through_gdal(tmp_path, ".gpkg"))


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

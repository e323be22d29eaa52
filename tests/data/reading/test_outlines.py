import pytest
import shapely

from finescale.common import limits
from finescale.common.errors import InputError
from finescale.data.reading import read_catchments
from finescale.data.writing import write_catchments
from tests.data.reading.samples import IN_UTM, OUTLINE, RING, geojson, through_gdal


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
    monkeypatch.setattr(limits, "POLYGON_VERTICES", 200)
    with pytest.raises(InputError, match="more than the limit of 200"):
        read_catchments(through_gdal(tmp_path, ".gpkg"))

import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from pyproj import CRS

from finescale.common.notices import collecting
from finescale.common.progress import Cancelled, watching
from finescale.common.storage import DiskTable
from finescale.data.cells import Cells, Stations
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.data.grid import LONLAT, CurvilinearGrid, Grid
from finescale.data.reading import open_source, read_elevation, source_from_array
from finescale.data.writing import FileHeader, fields, to_dataset, write_elevation, write_fields, write_series
from tests.data.reading.samples import ROTATED, everything

ATTRIBUTES = {"study": 'select = ["Høggås"]', "seed": 1, "large": 2**40, "synthetic": "true"}
ROWS, COLUMNS = np.mgrid[:3, :4]
LAYOUTS = {
    "projected": Grid(CRS(32633), 200_500 + 1000.0 * np.arange(4), 7_000_500 + 1000.0 * np.arange(3)),
    "rotated": Grid(CRS.from_cf(ROTATED), 0.11 * np.arange(4), 0.11 * np.arange(3)),
    "lonlat": Grid(LONLAT, np.arange(4.0), 50 + np.arange(3.0)),
    "curvilinear": CurvilinearGrid.from_centres(COLUMNS + 0.1 * ROWS, 50 + ROWS + 0.02 * COLUMNS**2),
    "stations": Stations(("Røros", "=1+1", "c"), np.arange(3.0), 60 + np.arange(3.0), np.array([628, 5, np.nan])),
    "series": Stations(("series",), np.array([np.nan]), np.array([np.nan])),
}


@pytest.fixture(autouse=True)
def quiet():
    with collecting():
        yield


def named(realizations, attributes):
    quantity = (realizations := list(realizations))[0].quantity
    return [{quantity.name: field} for field in realizations], FileHeader((quantity,), attributes, time_bounds=True)


def write_all(path, realizations, attributes):
    write_fields(path, *named(realizations, attributes))


def realizations(layout, index=None, variable="temperature"):
    """Two, on all the cells but the second."""
    every = Cells.all_of(layout)
    cells = every[every.index != 1] if index is None else every[index]
    days = Days.of_years([2003, 2004], [2, 3])
    values = np.random.default_rng(1).gamma(2, 2, (2, len(days), len(cells))).astype(np.float32)
    return [Field(variable, one, days, cells) for one in values]


def on_layout(field):
    values = np.full((len(field.days), len(Cells.all_of(field.cells.layout))), np.nan, np.float32)
    values[:, field.cells.index] = field.values
    return values


@pytest.fixture(scope="module", params=LAYOUTS)
def written(request, tmp_path_factory):
    both = realizations(LAYOUTS[request.param], variable="precipitation" if "at" in request.param else "temperature")
    path = tmp_path_factory.mktemp("written") / "out.nc"
    write_all(path, iter(both), attributes=ATTRIBUTES)
    return path, both


@pytest.mark.parametrize("suffix", [".nc", ".zarr"])
def test_xarray_and_finescale_read_what_was_written(written, suffix):
    path, both = written[0].with_suffix(suffix), written[1]
    write_all(path, both, attributes=ATTRIBUTES)
    with xr.open_dataset(path, decode_coords="all", engine="zarr" if suffix == ".zarr" else "netcdf4") as dataset:
        array = dataset["tas" if both[0].variable == "temperature" else "pr"].load()
        assert (dataset.study, dataset.seed, int(dataset.large)) == (ATTRIBUTES["study"], 1, 2**40)
    assert array.dims[:2] == ("time", "realization") and array.time.dt.calendar == "noleap"
    assert str(array.time.to_numpy()[-1]) == "2004-03-31 00:00:00"
    np.testing.assert_array_equal(array[:, 1].to_numpy().reshape(len(array), -1), on_layout(both[1]))
    xr.testing.assert_equal(array, to_dataset(*named(both, {}))[array.name])
    sources = open_source([path], variable=None, member="2"), source_from_array(array[:, [1]], variable=None)
    for source in sources:
        np.testing.assert_array_equal(source.days.number, both[1].days.number)
        np.testing.assert_array_equal(everything(source), on_layout(both[1]))
        np.testing.assert_allclose(Cells(source.layout, both[1].cells.index).lonlat, both[1].cells.lonlat, atol=1e-9)
        assert type(source.layout) is type(both[1].cells.layout) and source.variable == both[1].variable
        assert getattr(source.layout, "names", None) == getattr(both[1].cells.layout, "names", None)
    assert sources[0].synthetic


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_cf_checker_finds_no_error(written):
    from compliance_checker.cf.cf_1_8 import CF1_8Check
    from compliance_checker.suite import CheckSuite

    suite = CheckSuite()
    suite.checkers = {"cf:1.8": CF1_8Check}
    with suite.load_local_dataset(str(written[0])) as dataset:
        results, crashes = suite.run_all(dataset, ["cf:1.8"])["cf:1.8"]
    assert len(results) > 10 and not crashes
    assert not [result.msgs for result in results if result.weight == 3 and result.value[0] != result.value[1]]


@pytest.mark.skipif(not shutil.which("cdo"), reason="needs the Climate Data Operators")
def test_cdo_reads_the_same_values(written):
    path, both = written
    name = "tas" if both[0].variable == "temperature" else "pr"
    printed = subprocess.check_output(["cdo", "-s", "outputf,%.9g", "-seldate,2004-03-31", f"-selname,{name}", path])
    expected = np.concatenate([on_layout(field)[-1] for field in both])
    np.testing.assert_array_equal(np.array(printed.split(), float).astype(np.float32), expected)


def test_the_same_input_gives_the_same_bytes_from_memory_or_disk(written, tmp_path):
    path, both = written
    on_disk = [replace(field, values=DiskTable(field.values.shape)) for field in both]
    for field, copy in zip(both, on_disk, strict=True):
        copy.values[:] = field.values
    write_all(tmp_path / "again.nc", on_disk, attributes=ATTRIBUTES)
    assert (tmp_path / "again.nc").read_bytes() == path.read_bytes()


@pytest.mark.parametrize(("side", "shape"), [(100, (100, 100)), (101, (88, 78))])
def test_a_large_grid_is_cut_to_the_cells_and_empty_parts_take_no_room(tmp_path, monkeypatch, side, shape):
    monkeypatch.setattr(fields, "_BLOCK_VALUES", 30_000)
    grid = Grid(CRS(32633), 1000.0 * np.arange(side), 7e6 + 1000.0 * np.arange(side))
    field = realizations(grid, np.array([3, 3, 4, 90]) * side + [3, 4, 3, 80])[0]
    write_series(tmp_path / "out.nc", field, attributes={})
    source = open_source([tmp_path / "out.nc"], variable=None)
    values = everything(source)
    assert source.layout.shape == shape and np.isfinite(values).sum() == field.values.size
    np.testing.assert_array_equal(values[:, source.layout.locate(*field.cells.lonlat)], field.values)
    assert (tmp_path / "out.nc").stat().st_size < values.nbytes / 2


@pytest.mark.parametrize("name", ["projected", "curvilinear", "stations"])
def test_elevation_is_read_back(tmp_path, name):
    cells = realizations(LAYOUTS[name])[0].cells
    write_elevation(tmp_path / "orog.nc", cells, cells.index * 10.0, attributes={})
    np.testing.assert_array_equal(read_elevation(tmp_path / "orog.nc", cells), cells.index * 10)


@pytest.mark.parametrize("name", ["out.nc", "out.zarr"])
def test_a_cancelled_write_leaves_the_earlier_file(tmp_path, name):
    both, reports = realizations(LAYOUTS["lonlat"]), []
    write_series(tmp_path / name, both[1], attributes={})

    def cancel(activity, finished):
        reports.append(finished)
        if len(reports) == 2:
            raise Cancelled

    with watching(cancel), pytest.raises(Cancelled):
        write_all(tmp_path / name, both, attributes={})
    assert [path.name for path in tmp_path.iterdir()] == [name]
    np.testing.assert_array_equal(everything(open_source([tmp_path / name], variable=None)), on_layout(both[1]))

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from finescale.common.errors import InputError
from finescale.data.catchment import Catchment
from finescale.data.cells import Cells
from finescale.data.days import Days
from finescale.data.demo import Demo, built_in
from finescale.data.demo.atmosphere import atmosphere
from finescale.data.grid import Grid
from tests.data.demo.samples import monthly

VARIABLES = ("temperature", "precipitation")


def sources(demo):
    weather = [demo.observations(variable) for variable in VARIABLES]
    return [*weather, *(demo.model("warm", variable) for variable in VARIABLES), demo.predictors()["psl"]]


@given(st.integers(0, 2**32), st.floats(0.002, 0.9))
def test_a_value_does_not_depend_on_what_is_read_with_it(seed, share):
    random = np.random.default_rng(seed)
    for source in sources(built_in()):
        everywhere = Cells.all_of(source.layout)
        cells = everywhere[np.unique(random.integers(len(everywhere), size=700))]
        days = source.days[random.integers(len(source.days) - 400) :][:400]
        rows, columns = random.random(len(days)) < share, random.random(len(cells)) < share
        part = source.read(cells[columns], days[rows])
        assert part.dtype == np.float32
        np.testing.assert_allclose(part, source.read(cells, days)[rows][:, columns], rtol=1e-5, atol=5e-5)


def test_another_demo_gives_the_same_values_from_any_thread():
    def last_days(source):
        return source.read(Cells.all_of(source.layout)[::7], source.days[-20:])

    expected = [last_days(source) for source in sources(built_in())]
    atmosphere.cache_clear()
    fresh = Demo()
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda number: last_days(sources(fresh)[number]), range(5)))
    for one, other in zip(found, expected, strict=True):
        np.testing.assert_allclose(one, other, rtol=1e-5, atol=5e-5)


@pytest.mark.parametrize("variable", VARIABLES)
def test_sources_are_labelled_and_only_observations_lack_the_sea(variable):
    demo = built_in()
    source, model, cells = demo.observations(variable), demo.model("cool", variable), Cells.all_of(demo.grid)
    assert (source.label, source.synthetic, source.days.period) == ("Synthetic observations", True, (1957, 2005))
    assert (model.label, model.synthetic, model.days.period) == ("Synthetic model (cool)", True, (1957, 2100))
    assert (np.isnan(source.read(cells, source.days[:5])) == np.isnan(demo.elevation(cells))).all()
    assert np.isfinite(model.read(Cells.all_of(demo.model_grid), model.days[::50])).all()


def test_the_weather_fits_the_real_terrain_on_a_wider_grid(shared):
    folder, own = shared / "data/trondelag", built_in().grid
    grid = Grid(own.crs, own.x[0] + 1000.0 * np.arange(-40, 300), own.y[0] + 1000.0 * np.arange(-80, 320))
    with xr.open_dataset(folder / "dem_1km_senorge_grid_norway.nc") as real:
        heights = real.elevation.sel(X=grid.x, Y=grid.y).to_numpy().ravel()
    outline = shapely.from_geojson((folder / "catchments_cell_outlines.geojson").read_text()).geoms[0]
    demo = Demo(lambda cells: heights[cells.index], [Catchment("Gaulfoss", outline)], grid=grid)
    cells = demo.catchments[0].cells(demo.grid, "the demo")[::21]
    np.testing.assert_array_equal(demo.elevation(cells), heights[cells.index])
    for variable, tolerance in (("temperature", {"atol": 0.9}), ("precipitation", {"rtol": 0.16})):
        source = demo.observations(variable)
        values = source.read(cells, source.days).mean(axis=1)
        expected = pd.read_csv(folder / f"monthly_mean_{variable}.csv").Gaulfoss
        np.testing.assert_allclose(monthly(values, source.days).mean(), expected, **tolerance)
        own_cells = built_in().catchments[0].cells(own, "the demo")[::21]
        assert np.corrcoef(values, built_in().observations(variable).read(own_cells, source.days).mean(1))[0, 1] > 0.95


def test_mistakes_are_named():
    demo = built_in()
    with pytest.raises(InputError, match="Did you mean 'cool'"):
        demo.model("col", "temperature")
    with pytest.raises(InputError, match="Did you mean 'temperature'"):
        demo.observations("temperatur")
    with pytest.raises(InputError, match="1957–2005"):
        demo.observations("temperature").read(Cells(demo.grid, np.arange(3)), Days.of_years([1956]))
    with pytest.raises(InputError, match="covers Trøndelag"):
        Demo(lambda cells: np.full(len(cells), np.nan)).observations("temperature")
    with pytest.raises(InputError, match="in metres"):
        Demo(lambda cells: np.full(len(cells), -9999.0)).observations("temperature")
    with pytest.raises(InputError, match="Give an elevation"):
        Demo(grid=demo.model_grid)

from dataclasses import replace

import numpy as np
import pytest
import shapely

from finescale.common.errors import InputError
from finescale.data.catchment import Catchment
from finescale.data.cells import Cells, Stations
from finescale.data.days import Days
from finescale.data.grid import Grid
from finescale.data.writing import write_catchments
from finescale.study.config.study import Study
from tests.studies import first_run, fitted, result, simulated, square, stored, stored_elevation

CELLS = square(6)


@pytest.fixture
def values():
    generator = np.random.default_rng(1)
    return generator.normal(5, 3, (365 * 6, 1)) + generator.standard_normal((365 * 6, len(CELLS)))


def study_of(folder, values, cells=CELLS, **keys):
    given = {"variable": "temperature", "train": [1961, 1964], "target": [1965, 1966], "options": {"arma": [1, 0]}}
    return Study.of(given | {"observations": stored(folder / "observed.nc", "temperature", values, cells)} | keys)


def outline(folder, west, south, east, north):
    """In km from the grid's corner."""
    x, y = shapely.get_coordinates(shapely.box(west, south, east, north)).T
    polygon = shapely.Polygon(np.column_stack(CELLS.grid.to_lonlat(300_000 + 1000 * x, 7_020_000 + 1000 * y)))
    write_catchments(folder / "outline.geojson", [Catchment("Mine", polygon)])
    return {"file": str(folder / "outline.geojson")}


def test_sea_and_gaps_are_masked_and_counted_and_never_reach_the_output(tmp_path, values):
    values[:, :3], values[400:, 3], values[10:20, 4], values[30] = np.nan, np.nan, np.nan, np.nan
    run = first_run(study_of(tmp_path, values))
    model, notices = result(run.fits[0])
    for count in (
        "3 of 36 cells have no data",
        "1 cells of observed.nc lack more than half",
        "1 days of",
        "10 values of",
    ):
        assert count in notices
    field = model.simulate((1,))
    assert field.values.shape == (730, 32)
    assert np.isfinite(field.values).all()


def test_the_area_is_the_catchment_alone_or_widened_to_the_models_cells(tmp_path, values):
    study = study_of(tmp_path, values, catchments=outline(tmp_path, 0, 0, 4, 2))
    assert len(simulated(study).cells) == 8
    assert len(simulated(study.changed(models={"perfect": {"upscale": 3}})).cells) == 18


def test_the_model_scale_is_fitted_where_the_observations_cover_it_or_in_the_catchment(tmp_path, values):
    study = study_of(tmp_path, values, catchments=outline(tmp_path, 0, 0, 2, 2), models={"perfect": {"upscale": 3}})
    for where, count in (("covered", 4), ("catchment", 1)):
        upscaled = result(first_run(study.changed(options={"model_area": where})).cases[0].scale.observed)[0]
        assert len(upscaled.cells) == count
        np.testing.assert_allclose(
            upscaled.values[:, 0], values[:1460].reshape(-1, 6, 6)[:, :3, :3].mean(axis=(1, 2)), atol=1e-3
        )


def test_a_catchment_smaller_than_a_cell_works_with_a_notice(tmp_path, values):
    field, notices = result(
        first_run(study_of(tmp_path, values, catchments=outline(tmp_path, 1.1, 1.1, 1.3, 1.3))).simulated
    )
    assert field.cells.index.tolist() == [7]
    assert "smaller than a cell" in notices


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            lambda folder: {"catchments": outline(folder, 50, 50, 60, 60)},
            "'Mine'.* lies outside the data in observed.nc",
        ),
        (lambda folder: {"catchments": outline(folder, 0, 0, 2, 2) | {"select": ["Mien"]}}, "Did you mean 'Mine'"),
        (lambda _: {"train": [1950, 1964]}, r"train = \[1950, 1964\] is not covered by observed.nc.* 1961 to 1966"),
        (lambda _: {"train": [1961, 1961]}, "365 days in 1961–1961, too few to fit"),
        (
            lambda _: {"target": [2071, 2100], "models": {"m": {"upscale": 2}}},
            r"target = \[2071, 2100\] is not covered",
        ),
    ],
)
def test_mistakes_in_area_and_years_are_named(tmp_path, values, keys, message):
    with pytest.raises(InputError, match=message):
        simulated(study_of(tmp_path, values, **keys(tmp_path)))


def test_a_model_elsewhere_is_refused(tmp_path, values):
    grid = square(2, 4000).grid
    far = Cells.all_of(Grid(grid.crs, grid.x + 90_000, grid.y))
    with pytest.raises(InputError, match=r"model\.nc doesn't cover"):
        simulated(
            study_of(tmp_path, values, models={"m": stored(tmp_path / "model.nc", "temperature", values[:, :4], far)})
        )


def test_a_redundant_covariate_is_dropped_and_a_raster_is_used(tmp_path, values):
    forest = np.random.default_rng(2).random(len(CELLS))
    study = study_of(tmp_path, values + 4 * forest)
    files = {
        name: stored_elevation(tmp_path / f"{name}.nc", CELLS, cells)
        for name, cells in (("flat", np.full(36, 300.0)), ("forest", forest))
    }
    observations = study.observations.model_dump() | {
        "elevation": files["flat"],
        "rasters": {"forest": files["forest"]},
    }
    study = study.changed(observations=observations, options={"covariates": ["elevation", "forest", "coast"]})
    rows, notices = result(first_run(study).parameters())
    assert "Dropped as redundant among the 36 cells of the area: elevation." in notices
    assert {row.term: row.value for row in rows if row.component == "mean"}["forest"] == pytest.approx(4, abs=0.05)


def test_two_distant_stations_keep_their_correlation(tmp_path, values):
    stations = Cells.all_of(Stations(("a", "b"), np.array([10.0, 14.0]), np.array([60.0, 63.0])))
    study = study_of(tmp_path, values[:, :2], stations, realizations=5)
    assert np.corrcoef(simulated(study).values.T)[0, 1] == pytest.approx(0.9, abs=0.02)
    nowhere = Cells.all_of(replace(stations.layout, lon=np.full(2, np.nan), lat=np.full(2, np.nan)))
    with pytest.raises(InputError, match="no distinct positions"):
        simulated(study_of(tmp_path, values[:, :2], nowhere))


def seasonal(values):
    days = Days.of_years(range(1961, 1967))
    return values - 10 * np.cos(2 * np.pi * days.day_of_year / 365)[:, None], days


def test_missing_winters_do_not_warm_the_climate(tmp_path, values):
    values, days = seasonal(values)
    values[np.isin(days.month, (12, 1, 2)) & (days.year < 1963)] = np.nan
    model = fitted(study_of(tmp_path, values))
    assert model.climate.mean.level(model.days).mean() == pytest.approx(5, abs=0.25)


def test_a_cell_without_winters_keeps_the_shared_cycle(tmp_path, values):
    values, days = seasonal(values)
    values[~np.isin(days.month, range(4, 11)), 0] = np.nan
    model, notices = result(first_run(study_of(tmp_path, values)).fits[0])
    assert "1 cells lack a whole calendar month" in notices
    np.testing.assert_allclose(
        model.climate.mean.by_cell[:, 0], model.climate.mean.by_cell[:, 1:].mean(axis=1), atol=0.15
    )


def test_months_that_are_stored_but_empty_are_not_simulated(tmp_path, values):
    values, days = seasonal(values)
    model = stored(tmp_path / "model.nc", "temperature", values[:, :4], square(2, 3000))
    values[~np.isin(days.month, (12, 1, 2))] = np.nan
    for method in ("xstar-trend", "corr"):
        assert simulated(study_of(tmp_path, values, models={"m": model}, methods=[method])).days.months == (1, 2, 12)


def test_climatology_is_scored_whole_when_the_periods_overlap(tmp_path, values):
    assert simulated(study_of(tmp_path, values, methods=["climatology"], target=[1964, 1966])).days.period == (
        1961,
        1964,
    )


def test_two_years_give_no_standard_errors(tmp_path, values):
    rows = result(first_run(study_of(tmp_path, values, train=[1961, 1962])).parameters())[0]
    assert np.isnan([row.standard_error for row in rows if row.component == "mean"]).all()

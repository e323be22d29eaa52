"""Unchanged files of many producers, against figures that were worked out elsewhere."""

import csv
import json
from dataclasses import asdict

import numpy as np
import pytest
import xarray as xr

from finescale.common.errors import InputError
from finescale.data.reading import describe, open_predictors, open_source, read_catchments, read_elevation
from tests.data.reading.samples import everything


def test_the_conventions_give_the_expected_figures(shared):
    folder = shared / "data/conventions"
    for pattern, expected in json.loads((folder / "expected.json").read_text()).items():
        found = describe(list(folder.glob(pattern)), name="tas" if "cancities" in pattern else None)
        figures = found.variable, found.units, found.steps, found.cells, round(found.mean, 3)
        assert figures == tuple(expected[key] for key in ("name", "units", "steps", "cells", "mean")), pattern
        assert json.loads(json.dumps(asdict(found)))["days"] == (31 if "era5" in pattern else found.steps)


@pytest.mark.parametrize(
    ("file", "name", "cause"),
    [
        ("wrf_absolute_time_test3", None, "yearly"),
        ("ntoum_era5_data", "temp", "'K'.*units ="),
        ("lcc_km", None, "yearly"),
    ],
)
def test_the_others_get_their_refusals(shared, file, name, cause):
    with pytest.raises(InputError, match=cause):
        open_source([shared / f"data/conventions/{file}.nc"], variable=None, name=name)


def test_era5_rain_is_summed_from_01_to_24(shared):
    path = shared / "data/conventions/era5_valid_time_accum.nc"
    with xr.open_dataset(path) as dataset:
        days = dataset.tp.sortby("latitude").resample(valid_time="D", closed="right").sum()[1:-1].to_numpy() * 1000
    np.testing.assert_allclose(everything(open_source([path], variable=None)), days.reshape(30, -1), atol=1e-4)


def test_senorge_over_gaulfoss_matches_nve(shared):
    folder = shared / "data/trondelag"
    grids = open_source(list(folder.glob("senorge2/*.nc")), variable="temperature")
    series = open_source([folder / "gaulfoss_122.9_daily_1958_2019.csv"], variable="temperature")
    catchments = read_catchments(folder / "catchments_cell_outlines.geojson")
    cells = catchments[0].cells(grids.layout, grids.origin)
    nve = everything(series)[np.isin(series.days.number, grids.days.number), 0]
    assert (grids.label, len(nve)) == ("seNorge", 10)
    np.testing.assert_allclose(grids.read(cells, grids.days).mean(axis=1), nve, atol=0.1)

    with (folder / "stations.csv").open(encoding="utf-8") as file:
        median = float(next(csv.DictReader(file))["dem_median_elev"])
    for name in ("dem_1km_senorge_grid_norway.nc", "trondelag_dem_masks.nc"):
        assert np.median(read_elevation(folder / name, cells)) == median
    fine = read_elevation(folder / "trondelag_dem_masks.nc", cells)
    for path in (folder / "fennodem_utm33.nc", *folder.glob("orog_EUR-11*")):
        coarse = read_elevation(path, cells)
        assert abs(coarse.mean() - fine.mean()) < 30 and np.corrcoef(coarse, fine)[0, 1] > 0.7


def test_value_archives(shared):
    german = open_source(list(shared.glob("data/stations/*.zip")), variable="temperature", name="tmean")
    assert (german.layout.names[3], german.layout.elevation[3]) == ("000058", 2964)
    assert everything(german)[0, 3] == np.float32(-25.6)
    spanish = list(shared.glob("data/predictors-all-year/*.zip"))
    with pytest.raises(InputError, match=r"0\.1 mm.*units ="):
        open_source(spanish, variable="precipitation")
    assert everything(open_source(spanish, variable="precipitation", units="mm"))[2, 1] == 29.5


def test_ncep_and_a_model_agree_on_names_and_units(shared):
    ncep, model = (
        open_predictors(list(shared.glob(f"data/predictors-winter/{files}"))) for files in ("ncep*", "cnrm*historical*")
    )
    assert list(ncep) == list(model) == ["hus850", "pr", "psl", "ta850", "tas"]
    for key in ncep:
        observed, modelled = everything(ncep[key]), everything(model[key])
        assert abs(observed.mean() - modelled.mean()) < observed.std() / 4

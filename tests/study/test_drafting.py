import numpy as np
import pytest
import shapely
import xarray as xr

from finescale.common.errors import InputError
from finescale.common.notices import collecting
from finescale.data.catchment import Catchment
from finescale.data.writing import write_catchments
from finescale.study.analysis import preview
from finescale.study.config.tables import Catchments, DataFiles
from finescale.study.inputs import drafting
from tests.study.made_up import write_grid


@pytest.fixture(autouse=True)
def notices():
    with collecting() as collected:
        yield collected


@pytest.fixture
def data(tmp_path):
    return lambda name="observed", **keys: DataFiles(files=(str(write_grid(tmp_path / f"{name}.nc", **keys)),))


@pytest.mark.parametrize(
    ("observed", "simulated", "train", "target"),
    [
        (("2000", "2008-12-31"), None, (2000, 2005), (2006, 2008)),
        (("1999-12-20", "2003-01-10"), None, (2000, 2001), (2002, 2002)),
        (("2000", "2008-12-31"), ("2003", "2020-12-31"), (2003, 2006), (2007, 2008)),
        (("2000", "2004-12-31"), ("2003", "2010-12-31"), (2003, 2004), (2005, 2010)),
    ],
)
def test_periods_are_filled_in(data, observed, simulated, train, target):
    model = simulated and data("model", first=simulated[0], last=simulated[1])
    study = drafting.draft(data(first=observed[0], last=observed[1]), "temperature", models=[model] if model else [])
    assert (study.train, study.target) == (train, target)
    assert study.methods == (("xstar-trend", "eqm") if model else ("xstar",))
    assert preview.preview(study).refusal is None


def test_scoring_on_the_training_years_is_said(data, notices):
    study = drafting.draft(data(last="2001-12-31"), "temperature")
    assert study.train == study.target and any("scored on their training" in notice.text for notice in notices)


def test_a_model_of_other_years_is_refused(data):
    with pytest.raises(InputError, match=r"model\.nc \(2050–2051\) has no year in common with observed\.nc"):
        drafting.draft(data(), "temperature", models=[data("model", first="2050", last="2051-12-31")])


def test_several_variables_are_all_taken_unless_one_is_chosen_or_the_model_lacks_some(data, tmp_path, notices):
    alone = data()
    assert drafting.find_variables(alone, []) == drafting.find_variables(alone, [], "tas") == "temperature"
    values = xr.load_dataset(alone.files[0])
    values["pr"] = (values.tas - 283).clip(0).assign_attrs(units="mm/day")
    values.to_netcdf(tmp_path / "both.nc")
    both = DataFiles(files=(str(tmp_path / "both.nc"),))
    assert drafting.draft(both, drafting.find_variables(both, [])).variables == ("tas", "pr")
    assert drafting.find_variables(both, [], "pr") == ["pr"]
    assert drafting.find_variables(both, [alone]) == ["tas"]
    assert "leaves out pr" in notices[-1].text


def test_the_first_catchment_within_the_data_is_selected_and_previewed(data, tmp_path):
    outlines = [Catchment("far", shapely.box(0, 0, 1, 1)), Catchment("near", shapely.box(9.9, 59.9, 10.6, 60.1))]
    write_catchments(path := tmp_path / "outlines.geojson", outlines)
    study = drafting.with_catchments(drafting.draft(data(), "temperature"), Catchments(file=str(path)))
    assert study.catchments.select == ("near",) and preview.preview(study).cells == 2
    assert "'far'" in preview.preview(study.changed(catchments={"file": str(path), "select": ["far"]})).refusal


def test_preview_names_gaps_and_units(data, tmp_path):
    holed = xr.load_dataset(data().files[0])
    holed["tas"][:, 0, 0] = np.nan
    holed.sel(time=holed.time.dt.year != 2001).to_netcdf(tmp_path / "holed.nc")
    found = preview.preview(drafting.draft(DataFiles(files=(str(tmp_path / "holed.nc"),)), "temperature"))
    assert "the year 2001" in found.observations.gaps and "1 of 6 cells have no data" in found.observations.gaps
    assert found.observations.units == "°C, from 'tas' in K" and any("masked" in text for text in found.notices)


def test_a_large_grid_is_thinned_to_its_own_values(data):
    given = data(lon=np.arange(500) / 100, lat=np.arange(410) / 100, last="2000-01-03")
    found = preview.preview(drafting.draft(given, "temperature"))
    assert "3 days, 2000-01-01 to 2000-01-03: too few to fit" in found.refusal
    lon, lat = (xr.DataArray(along) for along in found.sample.cells.lonlat)
    stored = xr.load_dataset(given.files[0]).tas.sel(lon=lon, lat=lat, method="nearest")
    assert len(lon) == 250 * 205
    np.testing.assert_allclose(found.sample.values, stored - 273.15, atol=1e-4)


def test_any_number_of_models_share_their_years(data):
    models = [data(f"model{first}", first=str(first), last="2010-12-31", title="Synthetic") for first in (2000, 2003)]
    study = drafting.draft(data(first="2000", last="2008-12-31"), "temperature", models=models)
    assert (len(study.models), study.train, study.target) == (2, (2003, 2006), (2007, 2008))

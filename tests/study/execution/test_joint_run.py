"""Studies of several variables: every method runs, the order holds, and each variable has its own random numbers."""

import numpy as np
import pytest
import xarray as xr

import finescale
from finescale.common.notices import collecting
from finescale.data.quantities import QUANTITIES
from finescale.methods.catalogue import CATALOGUE
from finescale.study.execution.joint_run import JointRun
from finescale.study.execution.method_run import method_runs
from tests.study.several import NAMES, study_of

pytestmark = pytest.mark.filterwarnings("ignore::finescale.NoticeWarning")


def first_realization(study):
    with collecting():
        return JointRun(study, "all", study.methods[0], study.models_for(study.methods[0])[0]).simulate(0)


@pytest.mark.parametrize("method", CATALOGUE)
def test_every_method_gives_the_variables_that_it_suits_in_order(several, method):
    study = study_of(several, [method], predictors={"files": str(several / "predictors.nc")})
    fields = first_realization(study).fields
    assert list(fields) == [name for name in NAMES if QUANTITIES[name].variable in CATALOGUE[method].variables]
    assert all(np.isfinite(field.values).all() for field in fields.values())
    if "tas" in fields:
        assert (np.diff([fields[name].values for name in NAMES[:3]], axis=0) >= 0).all()
        assert fields["tasmax"].values.mean() - fields["tasmin"].values.mean() > 3


def test_each_variable_has_its_own_random_numbers(several):
    study = study_of(several, ["xstar"], ["tasmin", "tasmax"])
    with collecting():
        (fit,) = JointRun(study, "all", "xstar", None).fit()
    low, high = (np.diff(field.values.mean(axis=1)) for field in fit.simulate((1,)).values())
    assert abs(np.corrcoef(low, high)[0, 1]) < 0.2


def test_rain_is_the_same_whatever_else_the_study_has(several):
    alone, among = (first_realization(study_of(several, ["wg-full"], names)) for names in (["pr"], NAMES))
    np.testing.assert_array_equal(alone.fields["pr"].values, among.fields["pr"].values)


def test_one_variable_by_itself_is_what_is_written(several):
    study = study_of(several, ["xstar"], folds=2)
    written = first_realization(study)
    assert written.repaired > 0
    with collecting():
        for run in method_runs(study):
            np.testing.assert_array_equal(run.simulate(0).values, written.fields[run.study.quantity.name].values)


def test_a_study_of_one_variable_says_what_its_temperature_is(several, tmp_path):
    keys = study_of(several, ["climatology"]).model_dump(include={"train", "target", "methods"})
    observations = {"files": str(several / "observed.nc"), "name": "tx"}
    finescale.run(finescale.Study.of(keys | {"variable": "temperature", "observations": observations}), out=tmp_path)
    array = xr.load_dataarray(tmp_path / "all/climatology.nc", decode_coords="all")
    assert (array.name, array.cell_methods) == ("tas", "time: maximum")

"""The joint generator recovers a planted link, and leaves each variable as its own generator has it."""

import numpy as np
import pytest
from scipy.spatial import KDTree

import finescale
from benchmarks.real_studies import vineyard
from finescale.common.notices import collecting
from finescale.data.days import Days
from finescale.methods.expectation import stratified_field
from finescale.methods.several import OneVariable, put_in_order
from finescale.study.execution.cache import evaluate
from finescale.study.execution.joint_run import JointRun
from tests.methods.joint.world import (
    NAMES,
    SUMMER,
    WINTER,
    YEARS,
    fitted,
    linked_weather,
    simulated,
    study_of,
    values_of,
    wet_less_dry,
)

pytestmark = pytest.mark.filterwarnings("ignore::finescale.NoticeWarning")
OBSERVED = values_of(linked_weather())


def anomalies(values):
    years = values.reshape(-1, 365, values.shape[1])
    return (years - years.mean(axis=0)).reshape(values.shape)


def lag_one(values):
    own = anomalies(values)
    return np.mean(own[1:] * own[:-1]) / own.var()


@pytest.mark.parametrize("names", [["tas", "pr"], ["pr", "tasmax", "tasmin"], NAMES])
def test_the_link_is_recovered_and_each_temperature_keeps_its_distribution_and_memory(linked_file, names):
    found = simulated(fitted(study_of(linked_file, names)))
    assert list(found) == names
    for name in set(names) - {"pr"}:
        for months in (WINTER, SUMMER):
            contrasts = [wet_less_dry(side[name], side["pr"], months).mean() for side in (found, OBSERVED)]
            assert contrasts[0] == pytest.approx(contrasts[1], abs=0.5), name
        quantiles = [np.quantile(side[name], [0.01, 0.5, 0.99]) for side in (found, OBSERVED)]
        np.testing.assert_allclose(*quantiles, atol=0.6)
        assert lag_one(found[name]) == pytest.approx(lag_one(OBSERVED[name]), abs=0.04)


def test_without_the_link_the_rain_is_the_same_and_temperature_ignores_it(linked_file):
    names = ["tasmin", "tasmax", "pr"]
    on, off = (simulated(fitted(study_of(linked_file, names, options={"pr": {"link": own}}))) for own in (True, False))
    alone = simulated(fitted(study_of(linked_file, ["pr"], methods=["wg-stationary"])))
    np.testing.assert_array_equal(on["pr"], off["pr"])
    np.testing.assert_array_equal(on["pr"], alone["pr"])
    assert abs(wet_less_dry(off["tasmin"], off["pr"], WINTER).mean()) < 0.6
    assert (off["tasmax"] - off["tasmin"]).std() == pytest.approx((OBSERVED["tasmax"] - OBSERVED["tasmin"]).std(), 0.1)


def test_a_change_in_one_variable_does_not_pass_to_the_other(linked_file):
    def changed(**change):
        study = study_of(
            linked_file, ["tasmin", "tasmax", "pr"], models={"if": {"change": change}}, methods=["wg-joint"]
        )
        return simulated(fitted(study), 1)

    before, warmer, drier = changed(temperature=0), changed(temperature=4), changed(precipitation=-40)
    np.testing.assert_array_equal(warmer["pr"], before["pr"])
    assert drier["pr"].mean() / before["pr"].mean() == pytest.approx(0.6, abs=0.02)
    for name in ("tasmin", "tasmax"):
        np.testing.assert_allclose(warmer[name] - before[name], 4, atol=0.01)
        by_day = (drier[name] - before[name]).reshape(-1, 365, 6).mean(axis=(0, 2))
        assert abs(by_day[:60].mean()) < 0.05 and abs(by_day[170:230].mean()) < 0.05


def test_far_apart_places_each_have_their_own_link_despite_gaps(tmp_path):
    data = linked_weather(15, signs=np.array([1, -1, 0]))
    expected = wet_less_dry(values_of(data)["tas"], values_of(data)["pr"], WINTER)
    for seed, name in enumerate(("tas", "pr")):
        data[name] = data[name].where(np.random.default_rng(seed).random(data[name].shape) > 0.03)
    data.to_netcdf(tmp_path / "far.nc")
    found = simulated(fitted(study_of(tmp_path / "far.nc", ["tas", "pr"])))
    np.testing.assert_allclose(wet_less_dry(found["tas"], found["pr"], WINTER), expected, atol=0.7)


def test_the_order_holds_without_repair_even_where_the_observations_break_it(tmp_path):
    data = linked_weather().sel(time=slice(None, "2004"))
    data["tasmin"] = data.tasmin + 2 * np.random.default_rng(0).random(data.tas.shape, np.float32)
    assert (data.tasmin > data.tas).mean() > 0.02
    data.isel(time=data.time.dt.month.isin(WINTER)).to_netcdf(tmp_path / "winters.nc")
    fields = fitted(study_of(tmp_path / "winters.nc", train=[2001, 2004])).simulate((1,))
    assert put_in_order(fields)[1] == 0 and all(np.isfinite(field.values).all() for field in fields.values())


def test_the_shortcuts_agree_with_full_simulations(linked_file):
    fit = fitted(study_of(linked_file, ["tasmin", "tasmax", "pr"]))
    full, part = simulated(fit, 16), simulated(fit.at_cells(fit.simulate((0,))["pr"].cells[::2]))
    contrasts = [wet_less_dry(side["tasmin"], side["pr"], WINTER).mean() for side in (part, full)]
    assert contrasts[0] == pytest.approx(contrasts[1], abs=0.5)
    drawn = stratified_field(OneVariable(fit, "tasmax"), Days.of_years([YEARS[0]]), (0,)).values
    np.testing.assert_allclose(*(np.quantile(own, [0.05, 0.5, 0.95]) for own in (drawn, full["tasmax"])), atol=0.3)


def test_a_saved_model_gives_the_same_weather(linked_file, tmp_path):
    model = finescale.fit(study_of(linked_file, ["tasmin", "tasmax", "pr"]))
    model.save(tmp_path / "joint.nc")
    assert finescale.load_model(tmp_path / "joint.nc").simulate().equals(model.simulate())


@pytest.mark.parametrize("name", ["tasmin", "tasmax"])
def test_neighbours_on_a_real_1_km_grid_differ_about_as_much_as_observed(shared, name):
    """A slope for each cell on its departure from its region would make them differ four times as much."""
    study = vineyard(shared, ["tasmin", "tasmax"], train=[1999, 2008], target=[1999, 2008])
    with collecting():
        observed = evaluate(JointRun(study, "all", "wg-joint", None).runs[name].area.training)
    neighbour = KDTree(observed.cells.positions).query(observed.cells.positions, 2)[1][:, 1]
    found, seen = (
        np.nanvar(values - values[:, neighbour], axis=0).mean()
        for values in (simulated(fitted(study), 1)[name], observed.values)
    )
    assert 0.6 < found / seen < 1.7

import numpy as np
import pytest

from finescale.common.notices import collecting
from finescale.evaluation import change_signal
from finescale.evaluation.change_signal import SEASONS, MeanTerms, ModelSignal, VarianceTerms
from tests.methods.correction.worlds import changed, truth, world


def signal(slope, warming=3.0):
    """A model whose error is 1 + slope × its own value."""
    case = world("temperature", lambda values: (values + 1) / (1 - slope), lambda values: values + warming)
    raw = change_signal.mean_change(case.past, case.future)
    return ModelSignal(case.past.cells, change_signal.error_curves(truth("temperature")[1], case.past), raw, raw)


@pytest.mark.parametrize("slope", [-0.7, -0.1, 0.1, 0.5])
def test_an_error_slope_inflates_the_change_and_the_linear_correction_undoes_it(slope):
    found = signal(slope)
    np.testing.assert_allclose(
        [found.curves.slope, found.curves.intercept, found.curves.r_squared],
        np.outer([slope, 1, 1], np.ones(17)),
        atol=1e-4,
    )
    np.testing.assert_allclose(found.raw, 3 / (1 - slope), atol=1e-4)
    np.testing.assert_allclose(found.raw, 3 * (1 + change_signal.inflation(found.curves.slope) / 100), atol=1e-3)
    np.testing.assert_allclose(found.linear, 3, atol=1e-3)


def test_an_ensemble_with_one_true_change_has_no_corrected_spread():
    with collecting():
        found = change_signal.ensemble({str(slope): signal(slope) for slope in (-0.2, 0.1, 0.4)})
    raw = 3 / (1 - np.array([-0.2, 0.1, 0.4]))
    np.testing.assert_allclose([found.mean.raw[-1], found.variance.raw[-1]], [raw.mean(), raw.var()], atol=1e-3)
    np.testing.assert_allclose([found.mean.linear[-1], found.variance.linear[-1]], [3, 0], atol=1e-3)


def test_a_negative_variance_is_flagged():
    with collecting() as notices:
        found = change_signal.ensemble({"a": signal(0.5, 1.5), "b": signal(-0.5, 4.5)})
    assert found.variance.linear[-1] == pytest.approx(-2.25, abs=1e-3)
    assert "negative variance" in notices[0].text


@pytest.fixture(scope="module")
def tables(shared):
    """The rows of the paper's Tables 1 and 2, which have 9 and 12 numbers."""
    lines = (shared / "papers" / "gobiet-2015-change-signal.txt").read_text(encoding="utf-8").splitlines()
    rows = [[part.strip() for part in line.split("|")[2:-1]] for line in lines if line.startswith("|")]
    rows = [[float(part) for part in row[1:]] for row in rows if row and row[0] in SEASONS]
    return [np.array([row for row in rows if len(row) == width]).T for width in (9, 12)]


def test_table_1_satisfies_equation_6(tables):
    assert tables[0].shape == (9, 32)
    for raw, covariance, linear, _ in tables[0][1:].reshape(2, 4, 32):
        np.testing.assert_allclose(MeanTerms(raw, tables[0][0], covariance).linear, linear, atol=0.06)


def test_table_2_satisfies_equation_9(tables):
    for *terms, linear, _ in tables[1].reshape(2, 6, 32):
        np.testing.assert_allclose(VarianceTerms(*terms).linear, linear, atol=5 * 0.0005)  # five rounded numbers


@pytest.mark.filterwarnings("error")
def test_missing_and_dry_months_have_no_slope():
    _, rain = truth("precipitation")
    rain = changed(rain, lambda values: values * (rain.days.month != 1)[:, None]).select(days=rain.days.month < 3)
    slopes = dict(
        zip(SEASONS, change_signal.error_curves(rain, changed(rain, lambda values: 2 * values)).slope, strict=True)
    )
    assert [name for name, slope in slopes.items() if np.isfinite(slope)] == ["February", "DJF", "Year"]
    assert slopes["DJF"] == pytest.approx(0.5)


def test_changes_are_in_degrees_or_percent_and_cells_count_as_often_as_named():
    for variable, function, expected in (("temperature", np.add, 1.5), ("precipitation", np.multiply, 50)):
        _, before = truth(variable)
        before = changed(before, lambda values: np.repeat(values[:, :1], 4, axis=1))
        after = changed(before, lambda values, function=function: function(values, [1, 9, 9, 3]))
        found = change_signal.change(
            *(change_signal.climate(field, np.array([0, 0, 0, 3])) for field in (before, after))
        )
        np.testing.assert_allclose([found.mean, found.quantiles[:, -1]], expected, rtol=1e-4)
        assert np.isnan(found.quantiles[:, 0]).all() == (variable == "precipitation")

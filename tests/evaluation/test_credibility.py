import numpy as np
import pytest
from scipy import stats

from finescale.common.notices import collecting
from finescale.evaluation import credibility
from finescale.evaluation.change_signal import ClimateChange, change, climate
from finescale.evaluation.credibility import Trend
from tests.methods.correction.worlds import SERIES, TRAINING, changed, truth


def said(check, *arguments):
    with collecting() as notices:
        check(*arguments)
    return " ".join(notice.text for notice in notices)


def test_the_trend_is_that_of_the_yearly_means():
    observed, _ = truth("temperature")
    expected = stats.linregress(np.arange(10) / 10, observed.values.reshape(10, -1).mean(axis=1))
    found = credibility.trend(observed)
    assert (found.slope, found.standard_error) == pytest.approx((expected.slope, expected.stderr), abs=1e-4)


def test_a_year_without_its_spring_makes_no_trend():
    cycle = changed(truth("temperature", SERIES)[0], lambda _: TRAINING.month[:, None])
    assert credibility.trend(cycle.select(days=np.arange(3650) > 150)).slope == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(("modelled", "error", "raised"), [(-0.3, 0.05, True), (-0.3, 0.5, False), (0.9, 0.05, False)])
def test_only_clearly_opposite_trends_are_reported(modelled, error, raised):
    text = said(credibility.check_trends, Trend(0.3, error, 30, "°C", 1), Trend(modelled, error, 30, "°C", 1), "m")
    assert ("-0.30 ± 0.09 °C a decade" in text) == bool(text) == raised


@pytest.mark.filterwarnings("error")
def test_a_short_period_is_reported_even_if_it_has_no_trend():
    observed, _ = truth("precipitation")
    assert "% a decade" in said(credibility.check_length, credibility.trend(observed), 11)
    assert not said(credibility.check_length, credibility.trend(observed), 10)
    assert said(credibility.check_length, credibility.trend(observed.select(days=TRAINING.year < 1983)), 10).endswith(
        "advisable."
    )


def test_the_range_is_that_of_the_month():
    past = changed(truth("temperature", SERIES)[0], lambda _: TRAINING.month[:, None])
    future = changed(past, lambda values: values + (values == 1) - (values == 6))
    assert credibility.outside_shares(past, future) == pytest.approx((30 / 365, 31 / 365))
    assert "16.7%" in said(credibility.check_range, past, future, "m")
    assert "tails" in said(credibility.check_range, past, future, "m", True)
    assert not said(credibility.check_range, past, past, "m")


@pytest.mark.parametrize("variable", ["temperature", "precipitation"])
def test_inflation_is_measured_where_there_is_a_scale_gap(variable):
    observed, _ = truth(variable)
    inflated = changed(observed, lambda values: 1.2 * values)
    assert "20.0% above" in said(credibility.check_inflation, observed, inflated, np.arange(35) // 4, "QM")
    assert not said(credibility.check_inflation, observed, observed, np.arange(35) // 4, "QM")
    assert not said(credibility.check_inflation, observed, inflated, np.arange(35), "QM")


@pytest.mark.parametrize(("after", "scatter", "raised"), [(3.5, 0, True), (3.25, 0, False), (3.5, 1, False)])
def test_a_changed_signal_must_exceed_noise(after, scatter, raised):
    raw, processed = (ClimateChange("°C", np.full(17, value), np.empty(0), np.full(12, 1 / 12)) for value in (3, after))
    text = said(credibility.check_signal, raw, processed, "QM", "m", Trend(0, 0, 25, "°C", scatter))
    assert ("from +3.00 °C into +3.50 °C" in text) == bool(text) == raised


@pytest.mark.parametrize(("power", "reason"), [(1, "annual cycle"), (0.2, "keeps it")])
def test_a_change_in_rain_that_comes_from_the_weights_of_the_months_is_told_apart(power, reason):
    """The model's second half-year dries by half. The correction makes that half much wetter, or damps the change."""
    past, late = truth("precipitation", SERIES)[0], (TRAINING.month > 6)[:, None]

    def signal(bias, ratio):
        fields = (
            changed(past, lambda values, factor=factor: values * np.where(late, factor, 1))
            for factor in (bias, bias * ratio)
        )
        return change(*(climate(field, np.array([0])) for field in fields))

    assert reason in said(
        credibility.check_signal, signal(1, 0.5), signal(4 if power == 1 else 1, 0.5**power), "QM", "m"
    )

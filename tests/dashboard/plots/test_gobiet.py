"""The figures of Gobiet et al. (2015), on a small synthetic ensemble."""

import numpy as np
import pytest

from finescale.common.notices import collecting
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs import change
from tests.study.futures import future_study


@pytest.fixture(scope="module")
def charts(tmp_path_factory):
    study = future_study(tmp_path_factory.mktemp("gobiet"), "temperature", methods=["eqm"])
    with collecting():
        return {card.key: card.content for card in change.cards(View(study))}


def test_the_densities_add_up_to_the_cumulative_curves(charts):
    for density, below in zip(charts["densities"].marks, charts["cumulative"].marks, strict=True):
        assert np.trapezoid(density.y, density.x) == pytest.approx(1, abs=0.03)
        np.testing.assert_allclose(np.cumsum(density.y) * np.diff(density.x).mean(), below.y, atol=0.04)


def test_the_ensemble_lies_on_its_curve_and_without_covariance_that_is_the_papers(charts):
    plain, curve, own = charts["ensemble-slope-effect"].marks
    np.testing.assert_allclose(plain.y, 100 * plain.x / (1 - plain.x))
    assert own.y == pytest.approx(np.interp(own.x, curve.x, curve.y), abs=0.1)

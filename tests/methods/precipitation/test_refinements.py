"""The fit of memory, against rain that is made in another way than the generator's."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.spatial.distance import cdist

from finescale.data.field import Field
from finescale.evaluation.dependence import temporal_diagnostics
from finescale.evaluation.rain_extremes import mean_maximum, rain_extremes
from tests.methods.precipitation.world import DAYS, rain, study_of
from tests.studies import fitted, simulated, square

CELLS = square(4)


def both(folder, values, cells=CELLS, **options):
    """The synthetic observations, and ten realizations fitted to them."""
    study = study_of(folder, values, cells, realizations=10, options=options)
    return Field("precipitation", values.astype(np.float32), DAYS, cells), simulated(study)


def showery(seed):
    """Long wet spells over the whole area, with amounts that are brief and local."""
    root = np.linalg.cholesky(np.exp(-cdist(CELLS.positions, CELLS.positions) / 3))
    showers = np.random.default_rng(seed).standard_normal((len(DAYS), len(CELLS))) @ root.T
    return np.sqrt(rain(seed + 1, CELLS, rho=0.75, reach=40.0)) * (0.4 + np.exp(0.7 * showers))


def test_a_second_field_gives_amounts_their_own_memory_and_range(tmp_path):
    observed, found = both(tmp_path, showery(0))
    lag_one = temporal_diagnostics(observed).cell_lag_one
    assert temporal_diagnostics(found).cell_lag_one == pytest.approx(lag_one, abs=0.02)
    np.testing.assert_allclose(np.corrcoef(found.values.T)[0], np.corrcoef(observed.values.T)[0], atol=0.04)
    assert mean_maximum(rain_extremes(found).area_maxima[1]) == pytest.approx(
        mean_maximum(rain_extremes(observed).area_maxima[1]), rel=0.1
    )
    assert temporal_diagnostics(both(tmp_path, showery(0), amount_field=False)[1]).cell_lag_one > lag_one + 0.2


def test_slow_variation_gives_seasons_their_spread(tmp_path):
    weeks = lfilter([np.sqrt(1 - 0.97**2)], [1, -0.97], np.random.default_rng(2).standard_normal(len(DAYS)))
    values, cells = rain(3, square(1), occurrence=0.45 * weeks[:, None], rho=0.3), square(1)

    def spread(**options):
        observed, found = (rain_extremes(one).seasonal_sd.mean() for one in both(tmp_path, values, cells, **options))
        return found / observed

    assert spread() == pytest.approx(1, abs=0.12)
    assert spread(slow_variation=False, yearly_variability=False) < 0.8


def test_years_get_their_spread_of_totals(tmp_path):
    wetter = np.repeat(0.25 * np.random.default_rng(4).standard_normal(30), 365)[:, None]
    observed, found = both(tmp_path, rain(4, square(1), occurrence=wetter, log_mean=2 + wetter / 2), square(1))
    assert temporal_diagnostics(found).yearly_sd == pytest.approx(temporal_diagnostics(observed).yearly_sd, rel=0.15)


def test_cells_get_their_own_persistence_only_where_they_differ(tmp_path):
    cells = square(2)
    unlike = np.column_stack([rain(seed, square(1), rho=rho) for seed, rho in enumerate([0.3, 0.3, 0.7, 0.7])])
    model = fitted(study_of(tmp_path, unlike, cells))
    assert model.persistence.mean() + model.cell_persistence == pytest.approx([0.3, 0.3, 0.7, 0.7], abs=0.05)
    assert np.abs(fitted(study_of(tmp_path, rain(5, cells), cells)).cell_persistence).max() < 0.02


def test_whole_millimetres_leave_no_wet_day_under_one(tmp_path):
    values = both(tmp_path, np.round(rain(6, square(1), log_mean=1.5)), square(1))[1].values
    assert values[values > 0].min() == 1

"""The small studies have independent days, half of them wet, and cells that share 64% of their variance."""

import pytest

from finescale.study.analysis import diagnostics

YEAR = tuple(range(1, 13))


def test_independent_days_give_geometric_spells_and_even_pairs(runs):
    field = runs["precipitation"].area.training
    (lengths, shares), mean = diagnostics.spell_lengths(field, wet=True)
    assert shares[:4] == pytest.approx(0.5 ** (lengths[:4] - 1), abs=0.04)
    assert mean == pytest.approx(2, abs=0.15)
    assert diagnostics.day_pairs(field) == pytest.approx([0.25] * 4, abs=0.03)


def test_dependence_in_space_comes_from_the_cells_climates_and_own_noise(runs):
    field = runs["temperature"].area.training
    between_climates = diagnostics.cell_statistic(field, "mean", YEAR).var(ddof=1)
    assert diagnostics.semivariogram(field, YEAR)[1].mean() == pytest.approx(between_climates + 1.2**2, rel=0.15)
    assert diagnostics.correlogram(runs["precipitation"].area.training, YEAR)[1] == pytest.approx(0.64, abs=0.12)


def test_lags_and_years_come_with_their_values(runs):
    field = runs["temperature"].area.training
    lags, correlation = diagnostics.autocorrelation(field, 3)
    assert list(lags) == [1, 2, 3]
    assert correlation == pytest.approx(0, abs=0.1)
    (years, means), _ = diagnostics.yearly_means(field)
    assert list(years) == list(range(1961, 1966))
    assert means.mean() == pytest.approx(diagnostics.cell_statistic(field, "mean", YEAR).mean(), abs=1e-3)

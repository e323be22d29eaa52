"""The small studies have independent days, half of them wet, and cells that share 64% of their variance."""

import pytest

from finescale.study.analysis import diagnostics, evaluate, scores
from finescale.study.analysis.diagnostics import curves

YEAR = tuple(range(1, 13))


def test_independent_days_give_geometric_spells_and_even_pairs(runs):
    field = evaluate(runs["precipitation"].area.training)
    shares = curves.spell_shares(field, True)
    assert shares[:4] == pytest.approx(0.5 ** (curves.SPELL_LENGTHS[:4] - 1), abs=0.04)
    assert shares.sum() == pytest.approx(2, abs=0.15)
    assert curves.day_pairs(field) == pytest.approx([0.25] * 4, abs=0.03)


def test_dependence_in_space_comes_from_the_cells_own_noise_and_not_their_climates(runs):
    temperature, rain = (curves.unlikeness(evaluate(run.area.training), YEAR)[1] for run in runs.values())
    assert temperature == pytest.approx(1.2**2, rel=0.05)
    assert rain == pytest.approx(0.56, abs=0.06)


def test_independent_days_have_no_memory_and_years_come_in_order(runs):
    field = evaluate(runs["temperature"].area.training)
    assert curves.autocorrelation(field) == pytest.approx(0, abs=0.1)
    ranks, anomalies = curves.ranked_years(field)
    yearly = field.values[:].reshape(5, -1).mean(axis=1)
    assert list(ranks) == [10, 30, 50, 70, 90]
    assert anomalies == pytest.approx(sorted(yearly - yearly.mean()), abs=1e-4)


def test_the_whole_of_the_expected_distance_is_the_headline_s(runs):
    run = runs["temperature"]
    headline = scores.three_scores(run)["iqd_expected"].value
    assert diagnostics.expected_distance(run)["iqd"].value == pytest.approx(headline, rel=1e-3)

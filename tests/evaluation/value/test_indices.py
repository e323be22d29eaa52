"""Every index worked by hand, on series with both kinds of gap: a missing value, and days that aren't there."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from finescale.evaluation.value.indices import INDICES, indices
from tests.evaluation.value.series import field_of

NAN = np.nan

# Ten values with mean 3, in three unbroken stretches: D W W | W D D D | W D W. The 0.5s are dry and the 1 is wet.
RAIN = field_of([0, 1, 5, NAN, 12, 0, 0.5, 0, 3, 0.5, 8], [0, 1, 2, 3, 4, 5, 6, 7, 20, 21, 22])
# Less the mean: -3 -2 2 | 9 -3 -2.5 -3 | 0 -2.5 5. Squares sum to 153.5 and cubes to 741.75.
RAIN_BY_HAND = {
    "mean": 3,
    "variance": 153.5 / 9,
    "skewness": 74.175 / 15.35**1.5,
    "r01": 5 / 10,
    "sdii": 29 / 5,
    "r10": 1 / 10,
    "p98": 8 + 0.82 * 4,  # place 0.98 × 9, between 8 and 12
    "p98_wet": 8 + 0.92 * 4,  # place 0.98 × 4
    "ww_prob": 1 / 7,  # the pairs are DW WW, WD DD DD, WD DW
    "dw_prob": 2 / 7,
    "wet_spell_max": 2,
    "wet_spell_mean": 5 / 4,  # 2, 1, 1, 1
    "wet_spell_p90": 1.7,
    "dry_spell_max": 3,
    "dry_spell_mean": 5 / 3,  # 1, 3, 1
    "dry_spell_p90": 2.6,
    "acf1": (6 - 4 - 27 + 7.5 + 7.5 + 0 - 12.5) / 7 / 15.35,
    "acf2": (-6 + 18 - 22.5 + 9 + 0) / 5 / 15.35,  # a lag may step over a missing value, but not over absent days
    "acf3": (-18 - 6 - 27) / 3 / 15.35,
}

# 31 values with mean 10; the 10th and 90th percentiles are the fourth from each end, both 10.
HEAT = field_of(
    [26, 28, NAN, 30, *[10] * 25, -10, -8, -6], [*range(31), 32], "temperature"
)  # fmt: skip
HEAT_BY_HAND = {
    "mean": 10,
    "variance": 2 * (256 + 324 + 400) / 30,
    "skewness": 0,
    "p02": -10 + 0.6 * 2,
    "p98": 28 + 0.4 * 2,
    "frost_days": 3 / 31,
    "hot_days": 3 / 31,
    "warm_spell_max": 2,  # the missing value splits the warm days into 2 and 1
    "warm_spell_mean": 1.5,
    "warm_spell_p90": 1.9,
    "cold_spell_max": 2,  # and the absent day the cold ones
    "cold_spell_mean": 1.5,
    "cold_spell_p90": 1.9,
    "acf1": (16 * 18 + 20 * 18) / 28 / (1960 / 31),
    "acf2": 18 * 20 / 27 / (1960 / 31),
    "acf3": 16 * 20 / 27 / (1960 / 31),
}


def cycle_field(variable):
    """Two years that average 2 a day, but 63 on 1 January. A fortnight of the first year is missing."""
    values = np.full((2, 365), 2.0)
    values[:, 0], values[0, 100:114] = (53, 73), NAN
    return field_of(values.ravel(), variable=variable)


# The running mean spreads the excess of 61 over 61 days, round the turn of the year.
CYCLE_BY_HAND = {"annual_cycle_min": 2, "annual_cycle_max": 3}


def extremes_field(variable):
    """Yearly maxima of 10, 20 … 50 and for temperature minima of −10 … −50; a sixth year is mostly missing."""
    values = np.zeros((6, 365))
    values[:, 5] = 30, 10, 50, 20, 40, 99
    values[:, 9] = -values[:, 5] * (variable == "temperature")
    values[5, 200:], values[0, 50:60] = NAN, NAN
    return field_of(values.ravel(), variable=variable)


# The L-moments are 30, 10 and 0, so c = 2/3 − ln 2 / ln 3 = 0.035737, k = 0.28463 and Γ(1 + k) = 0.89992.
# The level is 30 + 10 (Γ − 0.051293^k) / (Γ (1 − 2^−k)) = 30 + 10 × 0.47054 / 0.16113.
LEVEL = 59.20

CASES = [
    (RAIN, RAIN_BY_HAND),
    (HEAT, HEAT_BY_HAND),
    (cycle_field("precipitation"), CYCLE_BY_HAND | {"annual_cycle_relative_amplitude": 100 / (2 + 61 / 365)}),
    (cycle_field("temperature"), CYCLE_BY_HAND | {"annual_cycle_amplitude": 1}),
    (extremes_field("precipitation"), {"return_level": LEVEL}),
    (extremes_field("temperature"), {"return_level": LEVEL, "return_level_low": -LEVEL}),
]


@pytest.mark.parametrize(
    ("field", "name", "expected"),
    [pytest.param(field, *pair, id=f"{field.variable}-{pair[0]}") for field, known in CASES for pair in known.items()],
)
def test_by_hand(field, name, expected):
    assert indices(field)[name] == pytest.approx([expected], rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("variable", INDICES)
def test_every_index_of_a_site_is_worked_by_hand(variable):
    worked = {name for field, known in CASES if field.variable == variable for name in known}
    assert worked == {name for name, index in INDICES[variable].items() if index.aspect != "Spatial"}


def test_a_winter_is_one_year():
    """Spells of 10, 4 and 6 days span New Year. Cut by calendar years the longest would be 5, 5, 3 and 3."""
    days = np.concatenate([365 * year + np.arange(-31, 59) for year in range(3)])
    values = np.zeros((3, 90))
    for winter, half in zip(values, (5, 2, 3), strict=True):
        winter[31 - half : 31 + half] = 4
    assert indices(field_of(values.ravel(), days))["wet_spell_max"] == [6]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("variable", INDICES)
@given(st.lists(st.sampled_from([0, 0, 0.5, 1, 30, NAN]), min_size=1, max_size=30))
def test_pooled_copies_and_empty_neighbours_change_nothing(variable, values):
    alone = indices(field_of(values, variable=variable))
    twice = np.column_stack([values * 2, np.full(2 * len(values), NAN), np.zeros(2 * len(values))])
    pooled = indices(field_of(twice, [*range(len(values))] * 2, variable))
    for name in {"mean", "r01", "sdii", "ww_prob", "wet_spell_max", "dry_spell_mean", "acf1"} & set(alone):
        assert pooled[name][0] == pytest.approx(alone[name][0], nan_ok=True, abs=1e-6)
        assert np.isnan(pooled[name][1])

import numpy as np
import pytest

from benchmarks.selection import first_run, planted, study_of
from finescale.study.analysis.bands import band, band_together
from tests.studies import result


def counts_and_mean(field, month):
    return [np.isfinite(field.values).sum(), np.nanmean(field.values[field.days.month == month])]


def mean_of(fields, name):
    return np.nanmean(fields[name].values)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    field, metres = planted("temperature", 9, 1, side=7)
    field.values[-400:-300, ::2] = np.nan
    return study_of(tmp_path_factory.mktemp("gaps"), field, metres, 6, options={"preset": "published", "arma": (1, 0)})


def test_realizations_have_the_observed_cells_days_and_gaps(study):
    found = result(band(first_run(study), counts_and_mean, 7, cells=12, realizations=39))[0]
    assert found.lower[0] == found.upper[0] == found.observed[0] < 12 * 3 * 365
    means = np.sort(found.members[:, 1])
    assert (found.lower[1], found.upper[1]) == pytest.approx((means[1], means[-2]))  # ranks 2 and 38 of 40 gaps
    assert abs(found.observed[1] - found.expected[1]) < 4 * means.std() < 5


def test_one_record_has_a_curve_but_no_band(study):
    found = result(band_together(first_run(study.changed(methods=["climatology"])), mean_of, "tas"))[0]
    assert abs(found.expected - found.observed) < 1 and np.isnan(found.lower)


def test_a_statistic_without_a_name_is_refused(study):
    with pytest.raises(TypeError, match="function of a module"):
        band(first_run(study.changed(methods=["climatology"])), lambda field: 0)

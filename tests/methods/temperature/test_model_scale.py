import numpy as np
import pytest

from finescale.evaluation import dependence
from tests.methods.temperature.world import CELLS, DAYS, scaled_anomalies, with_model
from tests.studies import (
    first_run,
    result,
    simulated,
    stored,
)


def test_a_negative_variance_is_floored_and_reported(known, tmp_path):
    study = with_model(known, tmp_path, scaled_anomalies(0.2), "xstar-trend-var")
    calm = dependence.anomalies(known[1], DAYS)
    observations = stored(tmp_path / "calm.nc", "temperature", known[1] - 0.5 * calm, CELLS)
    field, notices = result(first_run(study.changed(observations=observations)).simulated)
    assert "floored at 1% of the observed variance in 9 model cells" in notices
    assert np.isfinite(field.values).all()


@pytest.mark.parametrize(("method", "shift"), [("raw", 1), ("simple", 3), ("local-simple", 3), ("corr", 3)])
def test_model_scale_methods_remove_a_known_bias(known, tmp_path, method, shift):
    field = simulated(with_model(known, tmp_path, lambda past: past + 3, method))
    upscaled = known[1].reshape(-1, 3, 4, 3, 4).mean(axis=(2, 4)).reshape(-1, 9)
    np.testing.assert_allclose(field.values, upscaled + shift, atol=0.005)

import numpy as np
import pytest
from scipy.signal import lfilter

from finescale.common.stages import ConstantStage
from finescale.data.field import Field
from finescale.evaluation.dependence import temporal_diagnostics
from finescale.methods.precipitation.generator import fit
from finescale.methods.precipitation.offsets import DayOffsets
from tests.methods.precipitation.world import DAYS, rain, study_of
from tests.studies import first_run, result, square


def test_what_offsets_explain_is_not_counted_twice(tmp_path):
    cause = lfilter([0.6], [1, -0.8], np.random.default_rng(0).standard_normal(len(DAYS)))
    cells, offsets = square(3), DayOffsets(0.5 * cause + 1, 0.3 * cause - 1)
    values = rain(1, cells, occurrence=-0.3 + 0.5 * cause[:, None], log_mean=2 + 0.3 * cause[:, None], rho=0.4)
    case = first_run(study_of(tmp_path, values, cells)).cases[0]
    model = result(fit(case, offsets=ConstantStage(offsets, "a synthetic cause")))[0]
    assert model.persistence.mean() == pytest.approx(0.4, abs=0.04)

    def statistics(field):
        lag_one, between = temporal_diagnostics(field).cell_lag_one, np.corrcoef(field.values.T)[0, -1]
        return [np.mean(field.values > 0), np.log(field.values.mean()), lag_one, between]

    found = np.mean([statistics(model.simulate((seed,), offsets)) for seed in range(5)], axis=0)
    assert found == pytest.approx(statistics(Field("precipitation", values.astype(np.float32), DAYS, cells)), abs=0.04)

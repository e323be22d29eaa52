from dataclasses import replace

import numpy as np

from benchmarks.selection import planted
from finescale.evaluation.assessment import THREE_SCORES, assess_fields
from finescale.evaluation.chance import compare_paired


def test_a_perfect_model_is_off_and_equal_models_differ_in_about_one_trial_in_ten():
    off, told_apart = [], []
    for trial in range(40):
        observed, *rivals = (planted("temperature", 8, 3 * trial + own, side=2) for own in range(3))
        # All three get the same climate, and the rivals equal and opposite biases.
        observed, one, other = (
            replace(own, values=own.values - np.float32(-0.006 * metres)) for own, metres in (observed, *rivals)
        )
        off.append([own.value > own.limit for own in assess_fields(one, observed).values()])
        warm, cold = (
            assess_fields(replace(own, values=own.values + bias), observed) for own, bias in ((one, 1), (other, -1))
        )
        told_apart.append([compare_paired(warm[name], cold[name]).p_value < 0.1 for name in THREE_SCORES])
    assert 0.03 < np.mean(off) < 0.18 and np.mean(off, axis=0).max() < 0.25
    assert 0.02 < np.mean(told_apart) < 0.18 and np.mean(told_apart, axis=0).max() < 0.25

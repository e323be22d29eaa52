import numpy as np

from finescale.evaluation.value.similarity import similarity
from tests.evaluation.value.series import field_of


def test_centring_and_scaling_cure_what_they_should():
    random = np.random.default_rng(0)
    model = np.column_stack([random.normal(1, 1, 3000), random.normal(0, 2, 3000), random.exponential(1, 3000)])
    found = similarity(field_of(model), field_of(random.normal(size=(3000, 3))))
    assert found.rejected.tolist() == [[True, True, True], [False, True, True], [False, False, True]]

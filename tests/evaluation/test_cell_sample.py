import numpy as np
from scipy.spatial.distance import pdist

from finescale.evaluation.cell_sample import spread_sample
from tests.studies import square


def test_the_sample_covers_the_area_and_holds_neighbours():
    cells = square(40)
    sample = spread_sample(cells)
    assert 36 <= len(sample) <= 42 and (pdist(sample.positions) == 1).sum() >= 14
    assert np.linalg.norm(cells.positions[:, None] - sample.positions, axis=2).min(axis=1).max() < 12
    assert len(spread_sample(square(5))) == 25

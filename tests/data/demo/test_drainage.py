import numpy as np

from finescale.data.demo.drainage import Rivers, neighbours


def test_rivers_on_a_slope_worked_by_hand():
    height = np.array([0.0, 4, 3, 9])
    first, second, _ = neighbours((1, 4))
    rivers = Rivers.over(height, first, second, np.array([0]))
    assert rivers.area().tolist() == [4, 3, 2, 1]
    assert rivers.erode(height, np.ones(4)).tolist() == [0, 2, 2.5, 5.75]

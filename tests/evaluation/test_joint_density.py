import numpy as np
import pytest

from finescale.evaluation.joint_density import density_table
from tests.evaluation.test_between_variables import YEAR, fields_of, weather


def test_the_joint_density_counts_every_day_once():
    values = weather()
    table = density_table(fields_of({"tas": values["tasmin"], "pr": values["pr"]}), YEAR[0], np.array([-10.0, 0, 10]))
    cold = values["tasmin"] < 0
    assert table[:, :-1].sum() == pytest.approx(100)
    assert table[0, 0] == pytest.approx(100 * (cold & (values["pr"] == 0)).mean())
    assert table[1, -1] == pytest.approx(values["pr"][~cold].mean())

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from finescale.stats.splines import thin_plate


def test_a_full_basis_in_one_dimension_is_the_natural_cubic_spline():
    knots = np.linspace(-1, 1, 9)
    basis, penalty = thin_plate(knots[:, None], 9)
    values = np.sin(3 * knots)
    curved = np.linalg.solve(np.column_stack([np.ones(9), knots, basis]), values)[2:]
    x = np.linspace(-1, 1, 4001)
    # With the radial function |r|³, the penalty is a twelfth of the integrated squared curvature.
    curvature = np.trapezoid(CubicSpline(knots, values, bc_type="natural")(x, 2) ** 2, x)
    assert 12 * curved @ penalty @ curved == pytest.approx(curvature, rel=1e-4)

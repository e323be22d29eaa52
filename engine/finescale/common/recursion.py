"""An autoregressive filter. That of scipy.signal would add half a second of imports to every start."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.lapack import dtbtrs


def autoregressed(shocks: np.ndarray, coefficients: ArrayLike) -> np.ndarray:
    """xₜ = shockₜ + Σ coefficientᵢ xₜ₋ᵢ along the first axis, from zeros. It is a banded triangular system."""
    bands = np.tile(np.append(1, np.negative(coefficients)), (len(shocks), 1)).T
    return dtbtrs(bands, shocks.reshape(len(shocks), -1), uplo="L", diag="U")[0].reshape(shocks.shape)

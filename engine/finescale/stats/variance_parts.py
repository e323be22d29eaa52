"""Splitting the spread of projections among its sources, as Hawkins and Sutton (2009) do."""

import numpy as np


def variance_parts(means: np.ndarray, noise: np.ndarray) -> tuple[float, float]:
    """The variance between climate models and that between methods, in (model, method) values.

    `noise` is the variance of each value's own sampling error, which would otherwise be counted in both. What differs
    between methods from one model to the next counts as the method's. A part is NaN where there is only one to compare.
    """
    models, methods = means.shape
    of_model = means.mean(axis=1).var(ddof=1) - noise.mean() / methods if models > 1 else np.nan
    of_method = means.var(axis=1, ddof=1).mean() - noise.mean() if methods > 1 else np.nan
    return float(np.maximum(of_model, 0)), float(np.maximum(of_method, 0))

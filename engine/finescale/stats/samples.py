"""Small fits to each row of a (cell, day) array, all cells at once. NaN is left out; results are (cell, 1)."""

import numpy as np
from scipy.special import digamma, expit, polygamma

GAMMA_SHAPE_BOUNDS = 0.1, 50.0
POWERS = 0.25, 3.0


def count(values: np.ndarray) -> np.ndarray:
    """The number of values in each row."""
    return np.count_nonzero(~np.isnan(values), axis=1, keepdims=True)


def mean(values: np.ndarray) -> np.ndarray:
    """The mean of each row; NaN, without a warning, for a row with no value."""
    found = values.mean(axis=1, keepdims=True, dtype=float) if values.shape[1] else np.full((len(values), 1), np.nan)
    if np.isnan(found).any():
        with np.errstate(invalid="ignore"):
            return np.where(np.isnan(values), 0, values).sum(axis=1, keepdims=True, dtype=float) / count(values)
    return found


def anomalies(values: np.ndarray) -> np.ndarray:
    """The (cell, day) values less the mean of their row."""
    return values - mean(values).astype(values.dtype)


def sd(values: np.ndarray) -> np.ndarray:
    """The standard deviation of each row, dividing by n."""
    return np.sqrt(mean(np.square(anomalies(values))))


def quotient(above: np.ndarray, below: np.ndarray, otherwise: float) -> np.ndarray:
    """`above` / `below`, or `otherwise` where the denominator is not positive or either side is NaN."""
    usable = (below > 0) & ~np.isnan(above)
    return np.where(usable, above / np.where(usable, below, 1), otherwise)


def lag_one(values: np.ndarray, follows: np.ndarray) -> np.ndarray:
    """The correlation of each day with the one before, over the days that do follow another; 0 for a constant row."""
    centred, later = anomalies(values), np.flatnonzero(follows)
    return np.clip(quotient(mean(centred[:, later] * centred[:, later - 1]), mean(centred**2), 0), -0.98, 0.98)


def gamma_shape(amounts: np.ndarray) -> np.ndarray:
    """The maximum-likelihood gamma shape of each row, within `GAMMA_SHAPE_BOUNDS`; 1 for fewer than five amounts."""
    gap = np.where(count(amounts) >= 5, np.log(mean(amounts)) - mean(np.log(amounts)), np.euler_gamma)
    gap = np.maximum(gap, 1e-3)
    shape = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
    for _ in range(2):
        shape -= (np.log(shape) - digamma(shape) - gap) / (1 / shape - polygamma(1, shape))
    return np.clip(shape, *GAMMA_SHAPE_BOUNDS)


def matching_power(values: np.ndarray, variation: np.ndarray) -> np.ndarray:
    """The power, within `POWERS`, that gives values from 0 to 1 this coefficient of variation; 1 if none can."""
    logs, wanted = np.log(np.maximum(values, np.float32(1e-12))), np.log1p(variation**2)
    power = np.ones((len(values), 1))
    for _ in range(7):  # Newton's method on log(1 + CV²), which rises with the power
        raised = np.exp(np.maximum(logs * power.astype(np.float32), np.float32(-30)))
        squared = raised * raised
        first, second = mean(raised), mean(squared)
        slope = 2 * (mean(squared * logs) / second - mean(raised * logs) / first)
        step = quotient(wanted - np.log(second / first**2), np.where(slope > 1e-4, slope, 0), 0)
        power = np.clip(power + step, *POWERS)
    return power


def fit_line(x: np.ndarray, y: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weighted least-squares intercept and slope of arrays without NaN; no slope where x is constant."""

    def average(values: np.ndarray) -> np.ndarray:
        return quotient(np.einsum("ij,ij->i", weights, values)[:, None], total, 0)

    total = weights.sum(axis=1, keepdims=True)
    centre, level = average(x), average(y)
    centred = x - centre
    spread = average(centred * centred)
    slope = quotient(average(centred * (y - level)), np.where(spread > 1e-8, spread, 0), 0)
    return level - slope * centre, slope


def fit_logistic_line(x: np.ndarray, happened: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's intercept and slope in P(happened) = expit(intercept + slope · x).

    The outcomes are held a hair from 0 and 1, so that perfect separation has a solution.
    """
    outcome = np.where(happened, np.float32(1 - 1e-4), np.float32(1e-4))
    intercept, slope = np.zeros((2, len(x), 1), np.float32)
    for _ in range(12):
        chance = expit(np.clip(intercept + slope * x, -12, 12))
        weights = chance * (1 - chance)
        steps = fit_line(x, (outcome - chance) / weights, weights)
        intercept, slope = intercept + np.clip(steps[0], -4, 4), slope + np.clip(steps[1], -2, 2)
        if max(np.abs(step).max() for step in steps) < 1e-2:
            break
    return intercept, slope


def fit_amount_line(x: np.ndarray, amounts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The intercept, slope and scale of gamma amounts whose mean is a rising line in x and variance scale × mean."""
    known, filled = (~np.isnan(amounts)).astype(np.float32), np.nan_to_num(amounts)
    expected = 1 + x
    for _ in range(4):
        intercept, slope = fit_line(x, filled, known / expected)
        intercept, slope = np.maximum(intercept, np.float32(1e-6)), np.maximum(slope, np.float32(0))
        expected = np.maximum(intercept + slope * x, np.float32(0.05))
    residuals = amounts - (intercept + slope * x)
    return intercept, slope, np.maximum(quotient(mean(residuals**2), mean(amounts - residuals), 0), 1e-9)

"""Choosing among the terms of a linear regression.

Terms are standardized. `correlations` is their correlation matrix and `covariances` their (site, term) covariance with
each site's response; the slopes come back in that shape, zero for a term that is left out.
"""

import numpy as np
from numba import njit


@njit(nogil=True, cache=True, error_model="numpy")
def _sweep(table: np.ndarray, pivot: int) -> None:
    """Goodnight's (1979) operator: it takes a term into the regression, and applied again takes it out."""
    size = table[pivot, pivot]
    for column in range(len(table)):
        table[pivot, column] /= size
    for row in range(len(table)):
        if row != pivot:
            factor = table[row, pivot]
            for column in range(len(table)):
                table[row, column] -= factor * table[pivot, column]
            table[row, pivot] = -factor / size
    table[pivot, pivot] = 1 / size


@njit(nogil=True, cache=True, error_model="numpy")
def _select_by_bic(table: np.ndarray, days: int) -> np.ndarray:
    last = len(table) - 1
    included = np.zeros(last, np.bool_)
    floor = 1e-12 * table[last, last] + 1e-300
    for _ in range(10 * last):
        best, choice, left = -1e-9, -1, max(table[last, last], floor)
        for term in range(last):
            if included[term] or table[term, term] > 1e-8:
                sign = 1 if included[term] else -1
                after = max(left + sign * table[term, last] ** 2 / table[term, term], floor)
                change = days * np.log(after / left) - sign * np.log(days)
                if change < best:
                    best, choice = change, term
        if choice < 0:
            break
        _sweep(table, choice)
        included[choice] = not included[choice]
    return included


def stepwise(correlations: np.ndarray, covariances: np.ndarray, variances: np.ndarray, days: int) -> np.ndarray:
    """Stepwise regression: from no terms, add or drop the one that lowers the BIC most, until none does."""
    slopes = np.zeros_like(covariances)
    for site, (covariance, variance) in enumerate(zip(covariances, variances, strict=True)):
        table = np.block([[correlations, covariance[:, None]], [covariance, variance]])
        included = _select_by_bic(table, days)
        slopes[site] = table[:-1, -1] * included
    return slopes


@njit(nogil=True, cache=True, error_model="numpy")
def _coordinate_descent(correlations: np.ndarray, left: np.ndarray, slopes: np.ndarray, strength: float) -> None:
    """Coordinate descent (Friedman et al. 2010). `left` is the residual's covariance with each term."""
    for _ in range(100_000):
        largest = 0.0
        for term in range(len(left)):
            free = left[term] + slopes[term]
            change = np.sign(free) * max(abs(free) - strength, 0.0) - slopes[term]
            if change != 0:
                slopes[term] += change
                largest = max(largest, abs(change))
                for other in range(len(left)):
                    left[other] -= change * correlations[term, other]
        if largest <= 1e-3 * strength:
            return


def lasso(correlations: np.ndarray, covariances: np.ndarray, penalty: float) -> np.ndarray:
    """Minimise half the mean squared error plus λ Σ|slope|, with λ = `penalty` × the site's largest |covariance|."""
    slopes = np.zeros_like(covariances)
    for site, covariance in enumerate(covariances):
        if site:  # neighbouring sites have similar answers
            slopes[site] = slopes[site - 1]
        strength = penalty * max(np.abs(covariance).max(), 1e-12)
        _coordinate_descent(correlations, covariance - correlations @ slopes[site], slopes[site], strength)
    return slopes

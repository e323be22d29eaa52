"""Choosing among the terms of a linear regression.

Terms are standardized. `products` is their correlation matrix and `links` their (site, term) covariance with each
site's response; the slopes come back in that shape, zero for a term that is left out.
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
def _steps(table: np.ndarray, days: int) -> np.ndarray:
    last = len(table) - 1
    inside = np.zeros(last, np.bool_)
    floor = 1e-12 * table[last, last] + 1e-300
    for _ in range(10 * last):
        best, choice, left = -1e-9, -1, max(table[last, last], floor)
        for term in range(last):
            if inside[term] or table[term, term] > 1e-8:
                sign = 1 if inside[term] else -1
                after = max(left + sign * table[term, last] ** 2 / table[term, term], floor)
                change = days * np.log(after / left) - sign * np.log(days)
                if change < best:
                    best, choice = change, term
        if choice < 0:
            break
        _sweep(table, choice)
        inside[choice] = not inside[choice]
    return inside


def stepwise(products: np.ndarray, links: np.ndarray, variances: np.ndarray, days: int) -> np.ndarray:
    """From no terms, add or drop the one that lowers the BIC most, until none does."""
    slopes = np.zeros_like(links)
    for site, (link, variance) in enumerate(zip(links, variances, strict=True)):
        table = np.block([[products, link[:, None]], [link, variance]])
        inside = _steps(table, days)
        slopes[site] = table[:-1, -1] * inside
    return slopes


@njit(nogil=True, cache=True, error_model="numpy")
def _descend(products: np.ndarray, left: np.ndarray, slopes: np.ndarray, strength: float) -> None:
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
                    left[other] -= change * products[term, other]
        if largest <= 1e-3 * strength:
            return


def lasso(products: np.ndarray, links: np.ndarray, penalty: float) -> np.ndarray:
    """Minimise half the mean squared error plus λ Σ|slope|, with λ = `penalty` × the site's largest |link|."""
    slopes = np.zeros_like(links)
    for site, link in enumerate(links):
        if site:  # neighbouring sites have similar answers
            slopes[site] = slopes[site - 1]
        _descend(products, link - products @ slopes[site], slopes[site], penalty * max(np.abs(link).max(), 1e-12))
    return slopes

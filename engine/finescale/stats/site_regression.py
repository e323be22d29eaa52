"""Regressions of many sites on one set of predictors.

Predictors are (day, term) and responses (day, site), with NaN for the days that a site leaves out. Coefficients come
back as (1 + term, site), the intercept first.
"""

from typing import Literal

import numpy as np

from finescale.stats.regression import cell_information
from finescale.stats.selection import lasso, stepwise

Selection = Literal["none", "stepwise", "lasso"]
GlmFamily = Literal["logistic", "gamma"]

_RIDGE = 1e-3
"""Too weak to move a fit that the data determine, but it keeps perfectly separated wet and dry days finite."""
_ITERATIONS = 100


def fit_linear(
    predictors: np.ndarray, responses: np.ndarray, *, selection: Selection = "none", penalty: float = 0.0
) -> np.ndarray:
    """Fit each site by least squares, on all terms or a `selection` of them.

    `penalty` is the lasso's, as a share of the least that would drop every term.
    """
    coefficients = np.zeros((1 + predictors.shape[1], responses.shape[1]))
    for known, sites in gap_patterns(responses):
        terms, values = predictors[known].astype(float), responses[np.ix_(known, sites)].astype(float)
        centre, spread, level = terms.mean(axis=0), terms.std(axis=0), values.mean(axis=0)
        spread[spread < 1e-9] = np.inf
        terms, values = (terms - centre) / spread, values - level
        correlations, covariances = terms.T @ terms / len(terms), values.T @ terms / len(terms)
        if selection == "stepwise":
            slopes = stepwise(correlations, covariances, values.var(axis=0), len(terms))
        elif selection == "lasso":
            slopes = lasso(correlations, covariances, penalty)
        else:
            slopes = covariances @ np.linalg.pinv(correlations, rcond=1e-10, hermitian=True)
        slopes /= spread
        coefficients[:, sites] = np.vstack([level - slopes @ centre, slopes.T])
    return coefficients


def gap_patterns(values: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each mask of known days that occurs among the columns, with the columns that have it."""
    known = ~np.isnan(values)
    if known.all():
        return [(known[:, 0], np.arange(values.shape[1]))]
    alike: dict[bytes, list[int]] = {}
    for site, packed in enumerate(np.packbits(known, axis=0).T):
        alike.setdefault(packed.tobytes(), []).append(site)
    return [(known[:, sites[0]], np.array(sites)) for sites in alike.values()]


def _whitened(predictors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Uncorrelated terms, the first constant, and the matrix that turns their coefficients into the predictors'.

    Neighbouring cells are nearly collinear; after this float32 is enough.
    """
    centre = predictors.mean(axis=0, dtype=float)
    centred = predictors - centre
    variances, vectors = np.linalg.eigh(centred.T @ centred / len(centred))
    kept = variances > 1e-10 * max(variances[-1], 1e-10)
    rotation = vectors[:, kept] / np.sqrt(variances[kept])
    back = np.block([[np.ones((1, 1)), -centre[None] @ rotation], [np.zeros((len(centre), 1)), rotation]])
    return np.column_stack([np.ones(len(centred)), centred @ rotation]).astype(np.float32), back


def _information(terms: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """(site, term, term). One product serves all sites where terms are few; else each site skips its unused days."""
    if terms.shape[1] <= min(40, weights.shape[1]):
        return cell_information(terms, weights).transpose(2, 0, 1).astype(float)
    found = []
    for own in weights.T:
        used = own > 0
        weighted = terms[used] * np.sqrt(own[used, None])
        found.append(weighted.T @ weighted)
    return np.array(found, float)


def _likelihood(
    family: GlmFamily, eta: np.ndarray, values: np.ndarray, known: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each site's negative log likelihood, and each day's score and weight."""
    eta = np.clip(eta, -30, 30)
    odds = np.exp(-eta)
    if family == "gamma":
        ratio = values * odds
        return (ratio + eta * known).sum(axis=0, dtype=float), ratio - known, ratio
    chance = 1 / (1 + odds)
    loss = (known * (eta - np.log(chance)) - values * eta).sum(axis=0, dtype=float)
    expected = known * chance
    return loss, values - expected, expected * chance * odds


def fit_glm(predictors: np.ndarray, responses: np.ndarray, family: GlmFamily) -> tuple[np.ndarray, np.ndarray]:
    """Logistic regression of zeros and ones, or gamma regression with a log link, by Newton's method.

    Also returns which sites converged.
    """
    terms, back = _whitened(predictors)
    known, values = (~np.isnan(responses)).astype(np.float32), np.nan_to_num(responses).astype(np.float32)
    mean = np.maximum(values.sum(axis=0, dtype=float) / np.maximum(known.sum(axis=0), 1), 1e-6)
    coefficients = np.zeros((terms.shape[1], values.shape[1]))
    coefficients[0] = np.log(mean if family == "gamma" else mean / np.maximum(1 - mean, 1e-6))
    ridge = np.r_[1e-9, np.full(terms.shape[1] - 1, _RIDGE)]

    def at(candidate: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        loss, scores, weights = _likelihood(family, terms @ candidate.astype(np.float32), values, known)
        return loss + ridge @ candidate**2 / 2, scores, weights

    loss, scores, weights = at(coefficients)
    gain, refresh = np.full(values.shape[1], np.inf), np.ones(values.shape[1], bool)
    inverse = np.empty((values.shape[1], len(ridge), len(ridge)))
    for _ in range(_ITERATIONS):
        if refresh.any():
            own = weights if refresh.all() else weights[:, refresh]
            inverse[refresh] = np.linalg.inv(_information(terms, own) + np.diag(ridge))
        gradient = terms.T @ scores - ridge[:, None] * coefficients
        step = np.einsum("sij,js->is", inverse, gradient)
        before, gain = gain, (step * gradient).sum(axis=0)
        if (gain < 1e-5).all():
            coefficients += step
            break
        # The curvature is the costly part, and near the optimum the old one does as well.
        refresh = (gain > 50) | ((gain > 0.1 * before) & (gain >= 1e-5))
        for _ in range(20):
            found = at(coefficients + step)
            if not (worse := ~(found[0] <= loss + 0.01)).any():
                break
            step[:, worse] /= 2
            refresh |= worse
        coefficients += step
        loss, scores, weights = found
    return back @ coefficients, gain < 1e-2

"""Each cell's own climate, pulled towards the covariates' surface as far as its sampling error warrants.

This is empirical Bayes. Sampling errors come from the scatter between years, so they respect the dependence between
days. Most of such an error is shared, as a cold winter is cold everywhere, and the surface takes that part along; only
the rest can make a cell depart from the surface by chance, and only the rest counts here.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from finescale.common.blocks import map_blocks, slices
from finescale.common.storage import Table
from finescale.stats.moments import MomentFit, Moments
from finescale.stats.rain_regression import RainGlm, RainGlmFit
from finescale.stats.regression import LinearPredictor, cell_information, independent_covariates
from finescale.stats.seasons import Dates, harmonic_terms

Scores = Callable[[slice], Iterable[tuple[np.ndarray, np.ndarray]]]
"""From some rows to each regression's (day, cell) scores and Fisher weights, which are zero in gaps."""

_FEWEST_YEARS = 4
"""In a shorter record it is months that are taken to be independent."""
_LARGEST_MOVE = 2.0
"""In standard errors. It spares a site that is truly unlike the rest."""
_RIDGE = 1e-2
"""Keeps the information of a cell that never rains invertible."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """What a record says of each cell's level and harmonics in one regression."""

    gradients: np.ndarray
    """(stretch, term, cell): the sum of the scores over each independent stretch of the record."""
    information: np.ndarray
    """(term, term, cell)."""


@dataclass(frozen=True, eq=False)
class Pooled:
    """A pooled predictor, its effective number of coefficients, and the log likelihood that the pull has cost."""

    predictor: LinearPredictor
    freedom: float
    likelihood_lost: float


def gather_evidence(scores: Scores, dates: Dates, cells: int, harmonics: int) -> list[Evidence]:
    """Sum each regression's scores over years, or over months in a short record, in one pass."""
    stretches = dates.year_blocks
    if len(stretches) < _FEWEST_YEARS:
        starts = [0, *(np.flatnonzero(np.diff(dates.year * 12 + dates.month)) + 1), len(dates.year)]
        stretches = list(map(slice, starts[:-1], starts[1:]))

    def summed(stretch: slice) -> tuple[np.ndarray, np.ndarray]:
        gradient = information = np.zeros((), np.float32)
        for part in slices(stretch.stop - stretch.start, cells):
            rows = slice(stretch.start + part.start, stretch.start + part.stop)
            terms, found = harmonic_terms(dates.day_of_year[rows], harmonics).astype(np.float32), list(scores(rows))
            gradient = gradient + np.array([terms.T @ score for score, _ in found])
            information = information + np.array([cell_information(terms, weights) for _, weights in found])
        return gradient, information

    gradients, total = [], np.zeros(())
    for gradient, information in map_blocks(summed, stretches):
        gradients.append(gradient)
        total = total + information
    return [Evidence(*one) for one in zip(np.stack(gradients, axis=1), total, strict=True)]


def surface_basis(covariates: dict[str, np.ndarray], cells: int) -> np.ndarray:
    """Orthonormal (cell, column) columns that span a constant and the covariates."""
    centred = [covariates[name] - covariates[name].mean() for name in independent_covariates(covariates)]
    return np.linalg.qr(np.column_stack([np.ones(cells), *centred]))[0]


def _pull(departure: np.ndarray, errors: np.ndarray, independent_variance: np.ndarray) -> np.ndarray:
    """The share of each cell's departure from the surface that is put down to chance; shape (cell,).

    It is v / (v + τ²), for a sampling variance v and true departures of variance τ². `errors` is (stretch, cell), and
    sums to a draw of the departures' error. That error is smooth, and so worth only k = (tr Σ)² / tr Σ² independent
    cells; as in the James–Stein rule, the pull is scaled by (k − 2) / k, since τ² is itself estimated.
    """
    count, gram = len(errors), errors @ errors.T
    variance = np.square(errors).sum(axis=0)
    # A cell with few years shows too little scatter, so it gets at least what its count of days implies.
    variance = np.maximum(variance, np.median(variance / independent_variance) * independent_variance)
    # Products of different stretches estimate both traces without the bias that each one's own square has.
    own, others = np.diag(gram), ~np.eye(count, dtype=bool)
    worth = np.outer(own, own)[others].sum() / max(np.square(gram[others]).sum(), 1e-300)
    if worth <= 2:
        return np.zeros(len(departure))
    # Weighted, so that a few poorly known cells don't decide how much the others truly differ.
    weights = 1 / (variance + np.mean(departure**2) + 1e-300) ** 2
    true_variance = max(np.average(departure**2 - variance, weights=weights), 0.0)
    share = (1 - 2 / worth) * variance / np.maximum(variance + true_variance, 1e-300)
    return np.minimum(share, _LARGEST_MOVE * np.sqrt(variance) / np.maximum(np.abs(departure), 1e-150))


def pool(own: LinearPredictor, evidence: Evidence, covariates: dict[str, np.ndarray], spared: np.ndarray) -> Pooled:
    """Pull each cell's level and harmonics towards their regressions on the covariates. `spared` cells take no part."""
    used, terms = np.flatnonzero(~spared), len(own.by_cell)
    unchanged = Pooled(own, own.by_cell.size, 0.0)
    if len(used) < 2 or len(evidence.gradients) < 3:
        return unchanged
    basis = surface_basis({name: values[used] for name, values in covariates.items()}, len(used))
    if basis.shape[1] >= len(used):  # the surface passes through every cell
        return unchanged

    def off_surface(values: np.ndarray) -> np.ndarray:
        return values - values @ basis @ basis.T

    information = evidence.information[:, :, used].transpose(2, 0, 1) + _RIDGE * np.eye(terms)
    # Over part of a year the harmonics are nearly collinear, so the pull is on combinations that are not.
    rotation = np.linalg.cholesky(information.mean(axis=0)).T
    influence = rotation @ np.linalg.inv(information)
    independent_variance = np.einsum("cij,ij->ic", influence, rotation)
    gradients, count = evidence.gradients[:, :, used], len(evidence.gradients)
    departures = off_surface(rotation @ own.by_cell[:, used])
    shares = np.empty_like(departures)
    for term in range(terms):
        errors = off_surface(np.einsum("cj,sjc->sc", influence[:, term], gradients))
        errors = (errors - errors.mean(axis=0)) * np.sqrt(count / (count - 1))
        shares[term] = _pull(departures[term], errors, independent_variance[term])
    move = np.linalg.solve(rotation, shares * departures)
    by_cell = own.by_cell.copy()
    by_cell[:, used] -= move
    freedom = own.by_cell.size - shares.sum() * (1 - basis.shape[1] / len(used))
    lost = np.einsum("ic,cij,jc->", move, information, move) / 2
    return Pooled(replace(own, by_cell=by_cell), float(freedom), float(lost))


def pool_moments(
    values: Table, dates: Dates, own: MomentFit, covariates: dict[str, np.ndarray], spared: np.ndarray
) -> MomentFit:
    """Pool the mean and the log standard deviation that `fit_by_cell` has given each cell."""
    moments, standardized = own.moments, own.moments.standardizer(values, dates)
    calendar, first = np.unique(dates.day_of_year, return_index=True)
    inverse_sd = 1 / moments.sd(dates, first)

    def scores(rows: slice) -> list[tuple[np.ndarray, np.ndarray]]:
        z, scale = standardized(rows), inverse_sd[np.searchsorted(calendar, dates.day_of_year[rows])]
        known = np.ones_like(z)
        if np.isnan(np.vdot(z, z)):
            gaps = np.isnan(z)
            z[gaps] = known[gaps] = scale[gaps] = 0
        return [(z * scale, scale * scale), (z * z - known, 2 * known)]

    of_mean, of_sd = gather_evidence(scores, dates, values.shape[1], moments.mean.harmonics)
    mean, log_sd = pool(moments.mean, of_mean, covariates, spared), pool(moments.log_sd, of_sd, covariates, spared)
    return replace(
        own,
        moments=Moments(mean.predictor, log_sd.predictor),
        log_likelihood=own.log_likelihood - mean.likelihood_lost - log_sd.likelihood_lost,
        parameters=mean.freedom + log_sd.freedom + own.mean.design.trend,
    )


def pool_rain_glm(
    link: RainGlm, values: Table, dates: Dates, own: RainGlmFit, covariates: dict[str, np.ndarray], spared: np.ndarray
) -> RainGlmFit:
    """Pool the occurrence or amount that `refine_by_cell` has given each cell."""

    def scores(rows: slice) -> list[tuple[np.ndarray, np.ndarray]]:
        return [link.by_day(values[rows], own.predictor.at(dates, rows))]

    (evidence,) = gather_evidence(scores, dates, values.shape[1], own.predictor.harmonics)
    pooled = pool(own.predictor, evidence, covariates, spared)
    return replace(own, predictor=pooled.predictor, parameters=pooled.freedom + own.estimate.design.trend)

"""Linear regression for temperature and the two-stage GLM for precipitation (Bedia et al. 2020, section 2.2)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, gammainccinv, ndtr, ndtri

from finescale.common.blocks import each_block
from finescale.common.limits import refuse_beyond
from finescale.common.notices import notify
from finescale.common.progress import activity
from finescale.common.storage import allocate
from finescale.data.cells import Cells
from finescale.data.field import Field
from finescale.data.quantities import Variable
from finescale.methods.base import Seed, seeded_rng
from finescale.methods.prognosis.features import Features, Predictors
from finescale.stats import site_regression
from finescale.stats.site_noise import SiteNoise, sample_days

_MOST_TERMS = 1000
_DAYS_PER_TERM = 2


def _linear_predictor(terms: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """(day, site): the (day, term) predictors times (1 + term, site) coefficients, the intercept first."""
    return terms @ coefficients[1:].astype(np.float32) + coefficients[0].astype(np.float32)


@dataclass(frozen=True, eq=False)
class _Regression:
    """What the fitted regressions share: the target's predictors, the noise, and prediction in blocks of sites."""

    predictors: Predictors
    """Of the target days."""
    cells: Cells
    noise: SiteNoise | None
    """None for the deterministic form."""

    def _field(
        self, variable: Variable, seed: Seed, predict: Callable[[np.ndarray, np.ndarray, np.ndarray | None], np.ndarray]
    ) -> Field:
        """Gather the (day, site) values that `predict` makes of some sites, their predictors and their noise."""
        days, noise = self.predictors.days, self.noise
        values = allocate(len(days), len(self.cells))
        factors = noise.series(seeded_rng(seed, 0), days.follows, len(noise.loadings)) if noise else np.empty(0)

        def block(sites: np.ndarray) -> None:
            own = None
            if noise:
                own = noise.at(sites, factors, noise.series(seeded_rng(seed, 1, sites[0]), days.follows, len(sites)))
            values[:, sites] = predict(sites, self.predictors.of_sites(sites), own)

        with activity("Predicting"):
            each_block(block, self.predictors.blocks())
        return Field(variable, values, days, self.cells)


@dataclass(frozen=True, eq=False)
class LinearRegression(_Regression):
    """A fitted linear regression of temperature at each site, in °C, with normal noise in its random form."""

    coefficients: np.ndarray
    """(1 + term, site)."""
    residual_sd: np.ndarray

    def simulate(self, seed: Seed) -> Field:
        def predict(sites: np.ndarray, terms: np.ndarray, noise: np.ndarray | None) -> np.ndarray:
            mean = _linear_predictor(terms, self.coefficients[:, sites])
            return mean if noise is None else mean + self.residual_sd[sites] * noise

        return self._field("temperature", seed, predict)


@dataclass(frozen=True, eq=False)
class TwoStageGlm(_Regression):
    """A fitted GLM of precipitation at each site: logistic for a wet day, then gamma with a log link for its mm."""

    occurrence: np.ndarray
    """(1 + term, site), for the log odds of a wet day."""
    cut: np.ndarray
    """The log odds above which the deterministic form is wet."""
    amount: np.ndarray
    """(1 + term, site), for the log of the mean wet-day amount above `base`."""
    shape: np.ndarray
    base: float

    def simulate(self, seed: Seed) -> Field:
        def predict(sites: np.ndarray, terms: np.ndarray, noise: np.ndarray | None) -> np.ndarray:
            odds, mean = _linear_predictor(terms, self.occurrence[:, sites]), _mean_amount(terms, self.amount[:, sites])
            if noise is None:
                return np.where(odds > self.cut[sites], mean, 0)
            # One normal value decides both: the further beyond the edge of wet, the larger the amount.
            beyond = ndtr(-noise) / np.maximum(expit(odds), 1e-30)
            wet = beyond < 1
            shape = np.broadcast_to(self.shape[sites], wet.shape)[wet]
            values = np.zeros_like(mean)
            values[wet] = self.base + mean[wet] / shape * gammainccinv(shape, beyond[wet])
            return values

        return self._field("precipitation", seed, predict)


def _mean_amount(terms: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    return np.exp(np.clip(_linear_predictor(terms, coefficients), -30, 30))


def _check_size(training: Predictors) -> None:
    refuse_beyond(
        min(_MOST_TERMS, len(training.days) // _DAYS_PER_TERM),
        training.terms,
        f"predictors for a regression on {len(training.days):,} days",
        "Use components, fewer predictor_fields or a shorter predictor_reach.",
    )


def _noise(residuals: np.ndarray, *, random: bool, coherent: bool) -> SiteNoise | None:
    if not random:
        return None
    return SiteNoise.like(residuals) if coherent else SiteNoise.independent(residuals.shape[2])


def fit_linear(
    data: Features, *, selection: site_regression.Selection, penalty: float, random: bool, coherent: bool
) -> LinearRegression:
    """Regress each site's temperature on its predictors, dropping weak ones as `selection` says.

    With `random` it simulates with noise, which if `coherent` is correlated as the residuals are.
    """
    training, count = data.training, len(data.observed.cells)
    _check_size(training)
    pairs = sample_days(training.days.follows & random)
    coefficients, spread = np.empty((1 + training.terms, count)), np.empty(count, np.float32)
    residuals = np.empty((*pairs.shape, count), np.float32)

    def block(sites: np.ndarray) -> None:
        terms, values = training.of_sites(sites), data.observed.values[:, sites]
        coefficients[:, sites] = fitted = site_regression.fit_linear(
            terms, values, selection=selection, penalty=penalty
        )
        errors = values - _linear_predictor(terms, fitted)
        freedom = (~np.isnan(errors)).sum(axis=0) - np.count_nonzero(fitted, axis=0)
        spread[sites] = np.sqrt(np.nansum(errors**2, axis=0, dtype=float) / np.maximum(freedom, 1))
        residuals[..., sites] = errors[pairs]

    with activity("Fitting the regressions"):
        each_block(block, training.blocks())
        noise = _noise(residuals, random=random, coherent=coherent)
    return LinearRegression(data.target, data.observed.cells, noise, coefficients, spread)


def _wet_cutoff(odds: np.ndarray, wet: np.ndarray) -> np.ndarray:
    """For each site, the value that as many of its training days exceed as were wet."""
    ranked = np.sort(np.where(np.isnan(wet), -np.inf, odds).T, axis=1)[:, ::-1]
    padded = np.pad(ranked, ((0, 0), (0, 1)), constant_values=-np.inf)
    count, site = np.nansum(wet, axis=0).astype(int), np.arange(len(ranked))
    return np.where(count > 0, (padded[site, np.maximum(count - 1, 0)] + padded[site, count]) / 2, np.inf)


def _normal_scores(odds: np.ndarray, wet: np.ndarray, ratio: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """The normal values from which `TwoStageGlm.simulate` would have made these days; for a dry day, their mean."""
    chance = np.clip(expit(odds.astype(float)), 1e-6, 1 - 1e-6)
    dry = -np.exp(-(ndtri(chance) ** 2) / 2) / np.sqrt(2 * np.pi) / (1 - chance)
    exceeded = ndtr((1 - 1 / (9 * shape) - np.cbrt(ratio)) * np.sqrt(9 * shape))  # Wilson and Hilferty (1931)
    return np.where(wet == 0, dry, -ndtri(np.maximum(chance * exceeded, 1e-9)))


def fit_two_stage(data: Features, *, threshold: float, random: bool, coherent: bool) -> TwoStageGlm:
    """Fit each site's GLMs of wet days, those with at least `threshold` mm, and of their amounts.

    The random form fits the excess over the threshold, or else many of its wet days would come out dry.
    """
    training, cells = data.training, data.observed.cells
    _check_size(training)
    base, pairs = threshold if random else 0.0, sample_days(training.days.follows & random)
    occurrence, amount = np.zeros((2, 1 + training.terms, len(cells)))
    cut, shape = np.empty((2, len(cells)))
    scarce, converged = np.empty((2, len(cells)), bool)
    residuals = np.empty((*pairs.shape, len(cells)), np.float32)

    def block(sites: np.ndarray) -> None:
        terms, values = training.of_sites(sites), data.observed.values[:, sites]
        wet = np.where(np.isnan(values), values, values >= threshold - 1e-4)
        occurrence[:, sites], converged[sites] = site_regression.fit_glm(terms, wet, "logistic")
        odds = _linear_predictor(terms, occurrence[:, sites])
        cut[sites] = _wet_cutoff(odds, wet)

        excess = np.where(wet == 1, np.maximum(values - base, 0.01), np.nan)
        count = (wet == 1).sum(axis=0)
        scarce[sites] = few = count < _DAYS_PER_TERM * (1 + training.terms)
        amount[0, sites] = np.log(np.maximum(np.nansum(excess, axis=0) / np.maximum(count, 1), 0.01))
        if not few.all():
            amount[:, sites[~few]], amount_converged = site_regression.fit_glm(terms, excess[:, ~few], "gamma")
            converged[sites[~few]] &= amount_converged
        ratio = excess / _mean_amount(terms, amount[:, sites])
        freedom = np.maximum(count - np.where(few, 1, 1 + training.terms), 1)
        shape[sites] = freedom / np.maximum(np.nansum((ratio - 1) ** 2, axis=0), 0.01 * freedom)
        residuals[..., sites] = _normal_scores(odds[pairs], wet[pairs], ratio[pairs], shape[sites])

    with activity("Fitting the GLMs"):
        each_block(block, training.blocks())
        noise = _noise(residuals, random=random, coherent=coherent)
    for flagged, text in (
        (scarce, f"have too few wet days for {training.terms} predictors, and get a constant wet-day amount"),
        (~converged, "have a GLM that didn't converge; use fewer predictors"),
    ):
        if flagged.any():
            first = cells.name(int(flagged.argmax()))
            notify("predictor_fields", f"{flagged.sum():,} of {len(cells):,} sites (the first is {first}) {text}.")
    return TwoStageGlm(data.target, cells, noise, occurrence, cut, amount, shape, base)

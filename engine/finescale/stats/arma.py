"""Zero-mean ARMA models by exact maximum likelihood, for series with gaps.

Series are (day,). `follows` marks the days that come straight after the row before; each unbroken stretch starts
afresh.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numba import njit

from finescale.common.blocks import constant_runs

Order = tuple[int, int]
_MAX_PARTIAL = 0.99999
_MAX_ROOT = 0.999


def _state_space(ar: np.ndarray, ma: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Harvey's form with unit innovations: the padded AR terms, the loadings and the state's stationary covariance."""
    size = max(len(ar), len(ma) + 1)
    transition, loading = np.eye(size, k=1), np.zeros(size)
    transition[: len(ar), 0] = ar
    loading[: len(ma) + 1] = [1, *ma]
    squared = np.einsum("ij,kl->ikjl", transition, transition).reshape(size**2, size**2)
    stationary = np.linalg.solve(np.eye(size**2) - squared, np.outer(loading, loading).ravel())
    return transition[:, 0].copy(), loading, stationary.reshape(size, size)


@njit(nogil=True, cache=True, error_model="numpy")
def _innovations(
    series: np.ndarray, follows: np.ndarray, ar: np.ndarray, loading: np.ndarray, stationary: np.ndarray
) -> tuple[np.ndarray, float]:
    """The Kalman filter's standardized innovations, and the sum of the logs of their variances."""
    size = len(ar)
    state, gain = np.zeros(size + 1), np.zeros(size + 1)
    covariance = np.zeros((size + 1, size + 1))
    innovations = np.empty(len(series))
    log_variances, settled = 0.0, False
    for day in range(len(series)):
        if day == 0 or not follows[day]:
            settled = False
            for i in range(size):
                state[i] = 0
                for j in range(size):
                    covariance[i, j] = stationary[i, j]
        error = series[day] - state[0]
        innovations[day] = error
        if not settled:
            variance = max(covariance[0, 0], 1.0)
            innovations[day] /= np.sqrt(variance)
            log_variances += np.log(variance)
            settled = variance - 1 < 1e-12 and day > size and follows[day]
            for i in range(size):
                gain[i] = covariance[i, 0] / variance
            for i in range(size):
                for j in range(size):
                    unexplained = covariance[i + 1, j + 1] - gain[i + 1] * gain[j + 1] * variance
                    covariance[i, j] = unexplained + loading[i] * loading[j]
        for i in range(size):
            state[i] = ar[i] * series[day] + state[i + 1] + gain[i + 1] * error
    return innovations, log_variances


@dataclass(frozen=True, eq=False)
class Arma:
    """The model xₜ = Σ arᵢ xₜ₋ᵢ + eₜ + Σ maⱼ eₜ₋ⱼ with Gaussian innovations e (Yuan et al. 2019, eq. 10)."""

    ar: np.ndarray
    ma: np.ndarray
    innovation_variance: float = 1.0
    log_likelihood: float = np.nan

    @property
    def at_bound(self) -> bool:
        """Whether it lies on the edge of stationarity or invertibility."""
        return bool((np.abs([*np.roots([1, *-self.ar]), *np.roots([1, *self.ma])]) > _MAX_ROOT).any())

    @property
    def order(self) -> Order:
        return len(self.ar), len(self.ma)

    @property
    def aic(self) -> float:
        return 2 * (sum(self.order) + 1) - 2 * self.log_likelihood

    def autocorrelation(self, lags: int) -> np.ndarray:
        """The theoretical autocorrelation at lags 0 to `lags` days."""
        ar, _, stationary = _state_space(self.ar, self.ma)
        terms, state, covariances = ar.tolist(), stationary[:, 0].tolist(), []
        for _lag in range(lags + 1):
            covariances.append(state[0])
            state = [term * state[0] + carried for term, carried in zip(terms, [*state[1:], 0.0], strict=True)]
        return np.array(covariances) / covariances[0]

    def simulate(self, follows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Draw a (day,) series of unit variance, each stretch of which starts from the stationary distribution."""
        from scipy.signal import lfilter  # slow to import

        ar, loading, stationary = _state_space(self.ar, self.ma)
        variances, axes = np.linalg.eigh(stationary - np.outer(loading, loading))
        series = rng.standard_normal(len(follows))
        for stretch in constant_runs(np.cumsum(~follows)):
            memory = axes @ (np.sqrt(np.maximum(variances, 0)) * rng.standard_normal(len(ar)))
            shocks = np.convolve(series[stretch], loading)
            shocks[: len(memory)] += memory
            series[stretch] = lfilter([1], [1, *-ar], shocks[: stretch.stop - stretch.start])
        return series / np.sqrt(stationary[0, 0])


def _constrain(free: np.ndarray) -> np.ndarray:
    """Any real numbers to a stationary AR polynomial, by way of its partial autocorrelations."""
    coefficients: list[float] = []
    for partial in (_MAX_PARTIAL * np.tanh(free)).tolist():
        coefficients = [*(a - partial * b for a, b in zip(coefficients, coefficients[::-1], strict=True)), partial]
    return np.array(coefficients)


def _unconstrain(coefficients: np.ndarray) -> np.ndarray:
    """The inverse of `_constrain`."""
    partials = []
    while len(coefficients):
        partials.append(np.clip(coefficients[-1], -0.9999, 0.9999))
        coefficients = (coefficients[:-1] + partials[-1] * coefficients[-2::-1]) / (1 - partials[-1] ** 2)
    return np.arctanh(np.array(partials[::-1]) / _MAX_PARTIAL)


def _least_squares(residuals: Callable[[np.ndarray], np.ndarray], free: np.ndarray, tolerance: float) -> np.ndarray:
    """Levenberg and Marquardt's method. SciPy's factorizes the whole Jacobian, which costs more than the filter."""
    found, damping = residuals(free), 1e-4
    for _ in range(40):
        jacobian = np.array([residuals(free + 1e-7 * axis) - found for axis in np.eye(len(free))]) / 1e-7
        curvature, gradient, before = jacobian @ jacobian.T, jacobian @ found, found @ found
        for _attempt in range(12):
            step = np.linalg.solve(curvature + (damping * before + 1e-300) * np.eye(len(free)), -gradient)
            with np.errstate(over="ignore"):  # a step that makes the filter explode is simply refused
                if (candidate := residuals(free + step)) @ candidate < before:
                    break
            damping *= 8
        else:
            break
        free, found, damping = free + step, candidate, max(damping / 8, 1e-10)
        if before - found @ found < tolerance * before:
            break
    return free


def _maximize_likelihood(series: np.ndarray, follows: np.ndarray, ar: np.ndarray, ma: np.ndarray) -> Arma:
    """The nearest maximum of the likelihood, which is a sum of squares once the variance is concentrated out."""
    split, days = len(ar), len(series)

    def filtered(free: np.ndarray) -> tuple[np.ndarray, float]:
        return _innovations(series, follows, *_state_space(_constrain(free[:split]), -_constrain(free[split:])))

    def residuals(free: np.ndarray) -> np.ndarray:
        innovations, log_variances = filtered(free)
        return innovations * np.exp(log_variances / (2 * days))

    free = np.concatenate([_unconstrain(ar), _unconstrain(-ma)])
    if len(free):
        free = _least_squares(residuals, free, 0.005 / days)
    innovations, log_variances = filtered(free)
    variance = max(float(np.mean(innovations**2)), 1e-12)
    likelihood = -(days * (np.log(2 * np.pi * variance) + 1) + log_variances) / 2
    return Arma(_constrain(free[:split]), -_constrain(free[split:]), variance, likelihood)


def nested_orders(order: Order) -> list[Order]:
    """The orders one smaller in p, q or both, whose fits `fit_order` starts from."""
    p, q = order
    return [smaller for smaller in ((p - 1, q), (p, q - 1), (p - 1, q - 1)) if min(smaller) >= 0]


def fit_order(series: np.ndarray, follows: np.ndarray, order: Order, smaller: dict[Order, Arma]) -> Arma:
    """Fit ARMA(p, q) to a series, starting from the `smaller` fits of its `nested_orders` so as never to do worse."""
    p, q = order
    best = max(smaller.values(), key=lambda fit: fit.log_likelihood, default=Arma(np.zeros(0), np.zeros(0)))
    starts = [(np.pad(best.ar, (0, p - len(best.ar))), np.pad(best.ma, (0, q - len(best.ma))))]
    if p and q:
        # Slow memory lies in a basin of its own: reach it from two slow factors that nearly cancel.
        base = smaller[p - 1, q - 1]
        starts.append((-np.convolve([1, *-base.ar], [1, -0.9])[1:], np.convolve([1, *base.ma], [1, -0.88])[1:]))
    return max((_maximize_likelihood(series, follows, *start) for start in starts), key=lambda fit: fit.log_likelihood)


def lowest_aic(fits: dict[Order, Arma]) -> Arma:
    """The fit with the lowest AIC among those that are safely stationary and invertible; white noise always is."""
    return min((fit for fit in fits.values() if not fit.at_bound), key=lambda fit: fit.aic)

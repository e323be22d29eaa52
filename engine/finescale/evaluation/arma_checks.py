"""The usual aids for choosing an ARMA order, from statsmodels, which is slow to import and so is imported late."""

import warnings
from dataclasses import dataclass

import numpy as np

from finescale.common.progress import activity
from finescale.data.days import Days
from finescale.stats.arma import Arma

LAGS = 20


@dataclass(frozen=True, eq=False)
class ArmaCheck:
    """What a fitted ARMA model leaves unexplained, and how well its coefficients are known."""

    residual_autocorrelation: np.ndarray
    """At lags of 1 to `LAGS` days."""
    chance: float
    """The size that an autocorrelation of white noise exceeds one time in ten."""
    ljung_box: float
    """Q over those lags."""
    p_value: float
    """Of Q, with the degrees of freedom less the number of coefficients."""
    coefficients: dict[str, tuple[float, float]]
    """Each value and its standard error, under names such as "AR 1" and "MA 2"."""


def partial_autocorrelation(autocorrelation: np.ndarray) -> np.ndarray:
    """From the autocorrelation at lags 1, 2, … to the partial one at the same lags."""
    from statsmodels.tsa.stattools import levinson_durbin

    return levinson_durbin(np.append(1.0, autocorrelation), len(autocorrelation), isacov=True)[2][1:]


def check_arma(series: np.ndarray, days: Days, arma: Arma) -> ArmaCheck:
    """Run a model that has been fitted to a (day,) series through statsmodels' Kalman filter, and test what is left."""
    with activity("Checking the ARMA model"):
        from statsmodels.stats.diagnostic import acorr_ljungbox
        from statsmodels.tsa.statespace.sarimax import SARIMAX
        from statsmodels.tsa.stattools import acf

        # A gap is given as missing days, of which a month's are enough for the filter to forget.
        place = np.cumsum(np.clip(np.diff(days.number, prepend=days.number[0]), 0, 30))
        with_gaps = np.full(place[-1] + 1, np.nan)
        with_gaps[place] = series
        p, q = arma.order
        with warnings.catch_warnings(action="ignore"):  # of redundant terms, whose large errors say the same
            model = SARIMAX(with_gaps, order=(p, 0, q), trend="n")
            filtered = model.filter(np.r_[arma.ar, arma.ma, arma.innovation_variance], cov_type="opg")
            errors = filtered.bse
        residuals = filtered.standardized_forecasts_error[0, place]
        test = acorr_ljungbox(residuals, [LAGS], model_df=p + q).iloc[0]
    names = [f"{kind} {lag + 1}" for kind, count in (("AR", p), ("MA", q)) for lag in range(count)]
    coefficients = {name: (float(filtered.params[at]), float(errors[at])) for at, name in enumerate(names)}
    chance = 1.645 / np.sqrt(len(residuals))
    return ArmaCheck(acf(residuals, nlags=LAGS)[1:], chance, float(test.lb_stat), float(test.lb_pvalue), coefficients)

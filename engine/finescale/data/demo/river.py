"""The demo's synthetic discharge. It is made otherwise than by the runoff model, so that calibration has work to do."""

import numpy as np
from scipy.special import expit

from finescale.data.days import Days

_EMPTY_YEARS = (1969, 1970)


def synthetic_runoff(days: Days, temperature: np.ndarray, precipitation: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """(day,) runoff in mm/day from the (day, band) weather of whole years, with a gap and a gauge's errors.

    Snow melts faster under a high sun and as its cover thins out more slowly. All water then passes one store whose
    outflow grows with the square of its content, and a slow one.
    """
    from scipy.signal import lfilter  # slow to import

    sun = (1 - np.cos(2 * np.pi * (days.day_of_year + 10) / 365))[:, None] / 2
    snowfall = precipitation * expit(1.5 * (0.8 - temperature))
    melting = (1.5 + 3 * sun) * np.logaddexp(0, 2 * temperature) / 2
    rain, drying = (precipitation - snowfall) @ shares, (sun * np.clip(temperature + 5, 0, None) * 0.13) @ shares
    snow, store, outflow = np.zeros(len(shares)), 30.0, np.empty(len(days))
    for day in range(-365, len(days)):  # the last year comes first too, to fill the stores
        melt = np.minimum(melting[day] * (0.3 + 0.7 * snow / (snow + 60)), snow)
        snow += snowfall[day] - melt
        store += rain[day] + melt @ shares
        store -= drying[day] * store / (store + 10)
        outflow[day] = store**2 / (store + 350)
        store -= outflow[day]
    slow = lfilter([0.015], [1, -0.985], outflow, zi=[outflow.mean() / 2])[0]
    errors = lfilter([0.05], [1, -0.85], np.random.default_rng(1229).standard_normal(len(days)))
    return np.where(np.isin(days.year, _EMPTY_YEARS), np.nan, (0.85 * outflow + 0.15 * slow) * np.exp(errors))

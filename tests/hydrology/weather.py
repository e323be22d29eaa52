"""Synthetic weather for the bands of a snowy catchment."""

import numpy as np
from scipy.signal import lfilter

from finescale.data.days import Days
from finescale.hydrology.bands import BandWeather

SHARES = np.array([0.5, 0.3, 0.2])


def band_weather(years=4, seed=0, bands=3, warmth=0.0):
    days, rng = Days.of_years(range(2001, 2001 + years)), np.random.default_rng(seed)
    anomaly, wetness = (lfilter([1], [1, -0.7], rng.normal(size=len(days))) for _ in range(2))
    temperature = warmth + 4 - 10 * np.cos(2 * np.pi * (days.day_of_year - 15) / 365) + 2.5 * anomaly
    rain = 4 * np.maximum(wetness, 0) ** 1.5
    values = {"tas": temperature[:, None] - 2 * np.arange(bands), "pr": rain[:, None] * (1 + 0.1 * np.arange(bands))}
    return BandWeather(days, values)

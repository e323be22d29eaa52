"""Samples of the demo's weather that several tests look at."""

from functools import cache

import numpy as np
import pandas as pd

from finescale.data.demo import built_in


def thinned(catchment, grid, count):
    cells = catchment.cells(grid, "the demo")
    return cells[np.linspace(0, len(cells) - 1, count).astype(int)]


@cache
def observed(variable, name="Gaulfoss", count=200):
    demo = built_in()
    catchment = next(catchment for catchment in demo.catchments if catchment.name == name)
    source = demo.observations(variable)
    return source.load(thinned(catchment, demo.grid, count), source.days)


@cache
def modelled(model, variable):
    demo = built_in()
    source = demo.model(model, variable)
    return source.load(demo.catchments[0].cells(demo.model_grid, "the demo"), source.days)


def areal(field):
    return field.values.mean(axis=1, dtype=float)


def monthly(values, days):
    return pd.Series(values).groupby(days.month)


def anomalies(values):
    years = values.reshape(-1, 365, *values.shape[1:])
    return (years - years.mean(axis=0)).reshape(values.shape)


def during(days, first, last):
    return (days.year >= first) & (days.year <= last)


def correlation(first, second):
    return np.corrcoef(first, second)[0, 1]


def real_gaulfoss(shared):
    """NVE's catchment means for 1958–2005, without 29 February."""
    table = pd.read_csv(shared / "data/trondelag/gaulfoss_122.9_daily_1958_2019.csv")
    table = table[(table.date < "2006") & ~table.date.str.endswith("02-29")]
    return table.temperature_degC.to_numpy(), table.precipitation_mm.to_numpy()


def change(values, days, first, last):
    return values[during(days, first, last)].mean() - values[during(days, 1957, 1986)].mean()

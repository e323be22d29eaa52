"""A last adjustment of the link to the rain that the generator makes, which is never quite the rain it was fitted to.

The link's many slopes give the observed contrast between wet and dry days only if the simulated rain varies in space
and time just as the observed. So the link is run on simulated rain, and two slopes a season make up the difference.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from finescale.data.days import MONTH_OF_DAY, Days
from finescale.data.field import Field
from finescale.methods.joint.drivers import Driver, rain_driver, temperature_driver
from finescale.methods.joint.link import Link
from finescale.methods.joint.regions import Regions
from finescale.methods.joint.variance import rest_ratio, seasonal_variances
from finescale.methods.precipitation.generator import RainGenerator
from finescale.stats.seasons import season_of

_CELLS, _YEARS = 120, 80
_RIDGE = 0.03
"""Of the two drivers' variance. They are much alike, and would otherwise get large slopes of opposite sign."""
_CYCLE_WEIGHT = 0.5
"""Wet days also differ from dry ones by falling early or late in a season. Counting half of that gives the least
squared error in the contrast of the anomalies and in that of the temperatures themselves."""


def calibration_cells(count: int) -> np.ndarray:
    """The mask of the cells on which the link is adjusted."""
    return np.isin(np.arange(count), np.linspace(0, count - 1, _CELLS).round())


def seasonal_cycle(mean: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """A part's (365,) mean, about that of each season and in units of its (365,) scale."""
    season = season_of(MONTH_OF_DAY)
    return (mean - (np.bincount(season, mean) / np.bincount(season))[season]) / scale


@dataclass(frozen=True, eq=False)
class ObservedPart:
    """What the adjustment needs of the centre or a gap."""

    link: Link
    scores: np.ndarray
    """The (day, cell) values that the link was fitted to, on the `calibration_cells`."""
    cycle: np.ndarray
    """Its `seasonal_cycle`."""


def _covariances(series: Sequence[np.ndarray], rain: Field, regions: Regions) -> np.ndarray:
    """(season, region, 2, series): the covariance of (day, cell) series with being wet and with the amount.

    The amount is relative to a wet day's, so the first tells how warm wet days are, and the second what falls on them.
    """
    found = np.zeros((4, len(regions), 2, len(series)))
    for season in np.unique(season_of(rain.days.month)):
        rows = season_of(rain.days.month) == season
        amounts = rain.values[rows]
        wet = np.sign(amounts)
        usual = np.nansum(amounts, axis=0) / np.maximum(np.nansum(wet, axis=0), 1)
        for number, own in enumerate(one[rows] for one in series):
            known = ~np.isnan(own + amounts)
            count = np.maximum(known.sum(axis=0), 1)
            anomaly = own - np.sum(own, axis=0, where=known) / count.astype(np.float32)
            for kind, weight in enumerate((wet, amounts / np.maximum(usual, 1e-6))):
                by_cell = np.sum(anomaly * weight, axis=0, where=known) / count
                found[season, :, kind, number] = np.nan_to_num(regions.means(by_cell[None]))[0]
    return found


def _with_cycle(scores: np.ndarray, part: ObservedPart, days: Days) -> np.ndarray:
    return scores + (_CYCLE_WEIGHT * part.cycle[days.day_of_year - 1, None]).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Adjustments:
    """What the link needs in order to work on simulated rain."""

    slopes: list[np.ndarray]
    """For each part, the (season, 2, region) slopes on the rain driver's `regional` series."""
    centre_ratio: np.ndarray
    """The (season, region) factor on the variance of the centre's rest."""


def slopes_effect(slopes: np.ndarray, rain: Driver, days: Days, rows: slice) -> np.ndarray:
    """The (day, region) effect of one part's `Adjustments.slopes` on some rows."""
    return np.sum(slopes[season_of(days.month[rows])] * np.stack([own[rows] for own in rain.regional], axis=1), axis=1)


def _link_mean(link: Link, drivers: list[Driver], rain: Field, regions: Regions) -> np.ndarray:
    mean = np.zeros(rain.values.shape, np.float32)
    link.apply(mean, drivers, regions, rain.days)
    return mean


def _centre_ratio(
    link: Link, scores: np.ndarray, slopes: np.ndarray, observed: Field, simulated: Sequence[Field], regions: Regions
) -> np.ndarray:
    def variance_of_mean(rain: Field, slopes: np.ndarray) -> np.ndarray:
        driver = rain_driver(rain, regions)
        added = regions.to_cells(slopes_effect(slopes, driver, rain.days, slice(None)))
        return seasonal_variances(_link_mean(link, [driver], rain, regions) + added, rain.days, regions)

    return rest_ratio(
        seasonal_variances(scores, observed.days, regions),
        variance_of_mean(observed, 0 * slopes),
        np.mean([variance_of_mean(rain, slopes) for rain in simulated], axis=0),
    )


def fit_adjustments(
    parts: Sequence[ObservedPart], observed: Field, generator: RainGenerator, regions: Regions
) -> Adjustments:
    """`parts` begin with the centre, and `generator` gives the rain of the training years.

    The rest e is left out of the runs, since it adds only noise.
    """
    kept = calibration_cells(len(observed.cells))
    observed, regions = observed.select(cells=kept), regions.at_cells(kept)
    generator, days = generator.at_cells(observed.cells), generator.days
    runs, found = [generator.simulate((number,)) for number in range(-(-_YEARS // len(days.year_blocks)))], []
    for rain in runs:
        drivers: list[Driver] = [rain_driver(rain, regions)]
        series = [regions.to_cells(own) for own in drivers[0].regional]
        for part in parts:
            mean = _link_mean(part.link.at_cells(kept), drivers, rain, regions)
            series.append(_with_cycle(mean, part, days))
            if part is not parts[-1]:
                drivers.append(temperature_driver(mean, days, regions))
        found.append(_covariances(series, rain, regions))
    effects, simulated = np.split(np.mean(found, axis=0), [2], axis=3)
    seen = _covariances([_with_cycle(part.scores, part, observed.days) for part in parts], observed, regions)
    # The floor leaves a season alone in which it hardly rains.
    ridge = _RIDGE * np.trace(effects, axis1=2, axis2=3)[..., None, None] + 0.0005
    slopes = np.linalg.solve(effects + ridge * np.eye(2), seen - simulated).transpose(3, 0, 2, 1).astype(np.float32)
    ratio = _centre_ratio(parts[0].link.at_cells(kept), parts[0].scores, slopes[0], observed, runs, regions)
    return Adjustments(list(slopes), ratio)

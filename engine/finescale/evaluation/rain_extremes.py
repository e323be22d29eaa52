"""Rain as a flood or a drought sees it: yearly largest sums, days that are alike everywhere, and seasonal totals."""

from dataclasses import dataclass

import numpy as np

from finescale.common.blocks import constant_runs
from finescale.common.progress import activity
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.evaluation.pairing import areal_mean, sample_cells
from finescale.evaluation.scores import Score, Scores
from finescale.stats.seasons import SEASONS, season_of

DURATIONS = (1, 5)
"""In days."""
_RAIN_DAY = 0.9999
"""1 mm, however it was rounded."""
_COMPLETE = 0.9
"""A year or season counts if it has this share of the days that the fullest one has."""


@dataclass(frozen=True, eq=False)
class RainExtremes:
    """A field's extremes, in up to 300 seeded cells and for the areal mean. NaN marks a year with too many gaps."""

    cell_maxima: np.ndarray
    """(duration, year, cell): each year's largest sum in mm over each of `DURATIONS`."""
    area_maxima: np.ndarray
    """(duration, year, 1): the same for the areal mean."""
    nearly_dry: float
    """The share of days on which under 5% of the cells get 1 mm."""
    nearly_wet: float
    """The share of days on which over 95% do."""
    seasonal_sd: np.ndarray
    """For each of `SEASONS`, the standard deviation between years of the area's total in mm."""
    cell_yearly_sd: float
    """The mean over the cells of the standard deviation of their yearly totals in mm."""


def _mean_of_known(values: np.ndarray, axis: int | None = None) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return np.nansum(values, axis=axis, dtype=float) / np.isfinite(values).sum(axis=axis)


def _complete(values: np.ndarray, blocks: list[slice]) -> np.ndarray:
    """Whether each (block, column) has few enough gaps to count."""
    counts = np.array([np.isfinite(values[rows]).sum(axis=0) for rows in blocks])
    return counts > _COMPLETE * counts.max()


def yearly_maxima(values: np.ndarray, days: Days, duration: int) -> np.ndarray:
    """The (year, column) largest sums of (day, column) values over `duration` days. No sum spans a gap.

    A sum belongs to the year of its last day.
    """
    sums, stretch = values.copy(), np.cumsum(~days.follows)
    for lag in range(1, duration):
        sums[lag:] += values[:-lag]
    sums[: duration - 1] = np.nan
    sums[duration - 1 :][stretch[duration - 1 :] != stretch[: len(stretch[duration - 1 :])]] = np.nan
    maxima = np.array([np.fmax.reduce(sums[rows]) for rows in days.year_blocks], float)
    return np.where(_complete(values, days.year_blocks), maxima, np.nan)


def spread_of_totals(values: np.ndarray, blocks: list[slice]) -> np.ndarray:
    """For each column, the standard deviation of its totals over blocks of rows; NaN with under three whole blocks."""
    if not blocks:
        return np.full(values.shape[1], np.nan)
    length = max(rows.stop - rows.start for rows in blocks)
    totals = length * np.array([_mean_of_known(values[rows], 0) for rows in blocks])
    totals[~_complete(values, blocks)] = np.nan
    count = np.isfinite(totals).sum(axis=0)
    squares = np.nansum((totals - _mean_of_known(totals, 0)) ** 2, axis=0)
    return np.where(count >= 3, np.sqrt(squares / np.maximum(count - 1, 1)), np.nan)


def _season_blocks(days: Days, season: int) -> list[slice]:
    """The rows of one season in each year. December goes with the January that follows it."""
    restarts = np.cumsum(np.diff(days.number, prepend=days.number[:1] - 1) <= 0)
    labels = 4 * (days.year + (days.month == 12) + 100_000 * restarts) + season_of(days.month)
    return [rows for rows in constant_runs(labels) if labels[rows.start] % 4 == season]


def rain_extremes(field: Field) -> RainExtremes:
    """Measure a field's yearly largest sums, how often it is dry or wet all over, and the spread of its totals."""
    with activity("Finding the wettest days"):
        days, cells, area = field.days, sample_cells(field), areal_mean(field)[:, None]
        known = np.isfinite(cells).sum(axis=1)
        wet_share = (cells >= _RAIN_DAY).sum(axis=1)[known > 0] / known[known > 0]
        return RainExtremes(
            np.array([yearly_maxima(cells, days, duration) for duration in DURATIONS]),
            np.array([yearly_maxima(area, days, duration) for duration in DURATIONS]),
            float(_mean_of_known(wet_share < 0.05)),
            float(_mean_of_known(wet_share > 0.95)),
            np.concatenate([spread_of_totals(area, _season_blocks(days, season)) for season in range(4)]),
            float(_mean_of_known(spread_of_totals(cells, days.year_blocks))),
        )


def mean_maximum(maxima: np.ndarray) -> float:
    """The mean over the columns of the mean of their (year, column) maxima."""
    return float(_mean_of_known(_mean_of_known(maxima, 0)))


def return_periods(years: int) -> np.ndarray:
    """The return period in years of each of that many yearly maxima, ascending: (n + 1) / rank, Weibull's position."""
    return (years + 1) / np.arange(years, 0, -1)


def return_levels(maxima: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """The level that (year, column) maxima exceed once in each period of years, as a mean over the columns.

    It is read from the sorted maxima with no distribution fitted, so it is held at the record beyond their length.
    """
    columns = [np.sort(column[np.isfinite(column)]) for column in maxima.T]
    levels = [np.interp(np.log(periods), np.log(return_periods(len(known))), known) for known in columns if len(known)]
    return np.mean(levels, axis=0) if levels else np.full(len(periods), np.nan)


def extreme_scores(simulated: RainExtremes, observed: RainExtremes) -> Scores:
    """Ratios (simulated / observed) of mean yearly largest sums and of spreads, and errors in shares of days."""

    def ratio(found: float, seen: float) -> Score:
        return Score(found / seen if seen else np.nan)

    scores = {}
    for row, duration in enumerate(DURATIONS):
        for place in ("cell", "area"):
            means = (mean_maximum(getattr(side, f"{place}_maxima")[row]) for side in (simulated, observed))
            scores[f"max_{duration}day_{place}_ratio"] = ratio(*means)
    scores["nearly_dry_error"] = Score(simulated.nearly_dry - observed.nearly_dry)
    scores["nearly_wet_error"] = Score(simulated.nearly_wet - observed.nearly_wet)
    for season, found, seen in zip(SEASONS, simulated.seasonal_sd, observed.seasonal_sd, strict=True):
        scores[f"{season}_sd_ratio"] = ratio(found, seen)
    return scores | {"yearly_sd_cell_ratio": ratio(simulated.cell_yearly_sd, observed.cell_yearly_sd)}

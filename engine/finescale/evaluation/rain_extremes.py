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
COVERS = ("under 5", "5–35", "35–65", "65–95", "over 95")
RETURN_PERIODS = np.array([1.1, 1.25, 1.5, 2, 3, 4, 5, 7, 10, 15, 20, 30, 50, 100])
"""In years."""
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


def _seasonal_sd(area: np.ndarray, days: Days) -> np.ndarray:
    return np.concatenate([spread_of_totals(area, _season_blocks(days, season)) for season in range(4)])


def seasonal_spread(field: Field) -> np.ndarray:
    """For each of `SEASONS`, the standard deviation between years of the area's total in mm."""
    return _seasonal_sd(areal_mean(field)[:, None], field.days)


def _days_by_cover(values: np.ndarray) -> np.ndarray:
    known = np.isfinite(values).sum(axis=1)
    cover = (values >= _RAIN_DAY).sum(axis=1)[known > 0] / known[known > 0]
    classes = (cover >= 0.05).astype(int) + (cover >= 0.35) + (cover > 0.65) + (cover > 0.95)
    return np.bincount(classes, minlength=len(COVERS)) / max(len(cover), 1)


def days_by_cover(field: Field) -> np.ndarray:
    """The share of days on which the percentage of the cells that get 1 mm lies in each of `COVERS`."""
    return _days_by_cover(sample_cells(field))


def rain_extremes(field: Field) -> RainExtremes:
    """Measure a field's yearly largest sums, how often it is dry or wet all over, and the spread of its totals."""
    with activity("Finding the wettest days"):
        days, cells, area = field.days, sample_cells(field), areal_mean(field)[:, None]
        cover = _days_by_cover(cells)
        return RainExtremes(
            np.array([yearly_maxima(cells, days, duration) for duration in DURATIONS]),
            np.array([yearly_maxima(area, days, duration) for duration in DURATIONS]),
            float(cover[0]),
            float(cover[-1]),
            _seasonal_sd(area, days),
            float(_mean_of_known(spread_of_totals(cells, days.year_blocks))),
        )


def mean_maximum(maxima: np.ndarray) -> float:
    """The mean over the columns of the mean of their (year, column) maxima."""
    return float(_mean_of_known(_mean_of_known(maxima, 0)))


def return_levels(field: Field, duration: int, of_area: bool) -> np.ndarray:
    """The sum in mm over `duration` days that is exceeded once in each of `RETURN_PERIODS`; NaN beyond the record.

    It is that of the areal mean, or the mean of the cells' own. No distribution is fitted: the k-th largest of n yearly
    maxima has the period (n + 1) / k, Weibull's plotting position.
    """
    values = areal_mean(field)[:, None] if of_area else sample_cells(field)
    levels = np.full((values.shape[1], len(RETURN_PERIODS)), np.nan)
    for column, maxima in enumerate(yearly_maxima(values, field.days, duration).T):
        if len(known := np.sort(maxima[np.isfinite(maxima)])):
            periods = (len(known) + 1) / np.arange(len(known), 0, -1)
            levels[column] = np.interp(np.log(RETURN_PERIODS), np.log(periods), known, np.nan, np.nan)
    # A period that only a few long records reach would be a mean over other cells than the rest of the curve.
    counts = np.isfinite(levels).sum(axis=0)
    return np.where(counts >= _COMPLETE * counts.max(), _mean_of_known(levels, 0), np.nan)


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

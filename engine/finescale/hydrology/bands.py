"""From fields to the area-weighted series of a catchment's elevation bands."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from finescale.common.blocks import single_threaded_blas, slices
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.data.quantities import QUANTITIES

BANDS = 5


@dataclass(frozen=True, eq=False)
class ElevationBands:
    """Up to five bands of about equal area, from the lowest up."""

    weights: np.ndarray
    """(cell, band): each cell's share of a band. A cell outside the catchment has none."""
    shares: np.ndarray
    """(band,): each band's share of the catchment."""
    elevation: np.ndarray
    """(band,): the mean height in metres; NaN where it is not known."""

    @classmethod
    def of(cls, areas: np.ndarray, metres: np.ndarray | None) -> "ElevationBands":
        """From the (cell,) areas within the catchment, in any unit, and heights. Without heights there is one band."""
        inside = np.flatnonzero(areas > 0)
        band = np.zeros(len(inside), int)
        if metres is not None:
            # Cells of one height stay together, so that flat land is one band.
            level = np.unique(metres[inside], return_inverse=True)[1]
            share = np.bincount(level, areas[inside]) / areas.sum()
            band = np.unique((BANDS * (np.cumsum(share) - share / 2)).astype(int)[level], return_inverse=True)[1]
        weights = np.zeros((len(areas), band.max() + 1))
        weights[inside, band] = areas[inside]
        totals = weights.sum(axis=0)
        weights /= totals
        elevation = np.full(len(totals), np.nan) if metres is None else metres[inside] @ weights[inside]
        return cls(weights, totals / totals.sum(), elevation)

    def means(self, field: Field) -> np.ndarray:
        """The (day, band) means over the cells that have a value; NaN where a band has none."""
        weights = self.weights.astype(np.float32)
        means = np.empty((len(field.days), len(self.shares)), np.float32)
        with single_threaded_blas(), np.errstate(invalid="ignore"):
            for rows in slices(*field.values.shape):
                block = field.values[rows]
                means[rows] = block @ weights
                if np.isnan(means[rows]).any():
                    means[rows] = (np.nan_to_num(block) @ weights) / (~np.isnan(block) @ weights)
        return means


@dataclass(frozen=True, eq=False)
class BandWeather:
    """The weather of each band on every day of some whole years, with NaN for gaps."""

    days: Days
    values: dict[str, np.ndarray]
    """(day, band) arrays, by the name of their quantity."""

    @classmethod
    def of(cls, fields: dict[str, Field], bands: ElevationBands) -> "BandWeather":
        """The band means of fields, which may have different days."""
        return cls.merged([cls(field.days, {name: bands.means(field)}) for name, field in fields.items()])

    @classmethod
    def merged(cls, parts: Sequence["BandWeather"]) -> "BandWeather":
        """Other variables or other years as one, filled out to whole years."""
        days = Days.of_years(np.unique(np.concatenate([part.days.year for part in parts])))
        values: dict[str, np.ndarray] = {}
        for part in parts:
            for name, own in part.values.items():
                values.setdefault(name, np.full((len(days), own.shape[1]), np.nan, np.float32))
                values[name][np.searchsorted(days.number, part.days.number)] = own
        return cls(days, values)

    @property
    def known(self) -> np.ndarray:
        """Whether each day has every variable in at least one band."""
        return np.all([~np.isnan(values).all(axis=1) for values in self.values.values()], axis=0)

    def filled(self, name: str) -> np.ndarray:
        """One variable without gaps. A band follows the other bands, and a day without any gets its month's mean."""
        values = np.ma.masked_invalid(self.values[name])
        if not values.mask.any():
            return self.values[name]
        monthly = np.ma.stack([values[self.days.month == month].mean(axis=0) for month in range(1, 13)])
        usual = monthly.filled(values.mean())[self.days.month - 1]
        if QUANTITIES[name].intermittent:
            guess = np.where(
                np.ma.getmaskarray(values).all(axis=1, keepdims=True),
                usual,
                values.mean(axis=1, keepdims=True).filled(0),
            )
        else:
            guess = usual + (values - usual).mean(axis=1, keepdims=True).filled(0)
        return np.where(values.mask, guess, values.data).astype(values.dtype)

    @property
    def temperature(self) -> np.ndarray:
        """(day, band) in °C, without gaps: `tas`, or else midway between `tasmin` and `tasmax`."""
        return self.filled("tas") if "tas" in self.values else (self.filled("tasmin") + self.filled("tasmax")) / 2

    @property
    def precipitation(self) -> np.ndarray:
        """(day, band) in mm/day, without gaps."""
        return self.filled("pr")


def can_drive_runoff(names: Sequence[str]) -> bool:
    """Whether these quantities give both precipitation and the day's mean temperature."""
    return "pr" in names and ("tas" in names or {"tasmin", "tasmax"} <= set(names))

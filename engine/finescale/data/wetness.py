"""The yearly total and the share of wet days, by which wrong units and wrong codes show."""

from dataclasses import dataclass

import numpy as np

from finescale.common.blocks import slices
from finescale.data.field import WET, Field

_USUAL_TOTALS = (60, 6_000)  # mm a year; inches read as mm give less nearly everywhere, and tenths often more
_MOST_WET = 0.97
_SEVERAL_FOLD = 3


@dataclass(frozen=True)
class Wetness:
    """How wet some precipitation data are."""

    yearly_total: float
    """In mm: 365 times the daily mean, also where the data have only a season."""
    wet_share: float
    """Of the days, those with at least 0.1 mm."""

    @classmethod
    def of(cls, field: Field) -> "Wetness":
        """Over all days and cells."""
        total, wet, known = 0.0, 0, 0
        for rows in slices(*field.values.shape):
            block = field.values[rows]
            present = ~np.isnan(block)
            total += float(block.sum(dtype=float, where=present))
            wet, known = wet + int(np.count_nonzero(block >= WET)), known + int(np.count_nonzero(present))
        return cls(365 * total / max(known, 1), wet / max(known, 1))

    def __str__(self) -> str:
        return f"{self.yearly_total:,.0f} mm a year, with {self.wet_share:.0%} of the days wet"

    def doubt(self, origin: str) -> str | None:
        """Why these figures may come of a misreading; None if they are usual."""
        if self.yearly_total < _USUAL_TOTALS[0]:
            return f"{origin} has {self}, as only a desert or a dry season has. Check `units`: they may be inches."
        if self.yearly_total > _USUAL_TOTALS[1]:
            return f"{origin} has {self}, as very few places have. Check `units`: they may be tenths of a mm."
        if self.wet_share > _MOST_WET:
            return f"{origin} has {self}. Check that its dry days are neither left out nor coded as missing."
        return None

    def differs_from(self, other: "Wetness") -> bool:
        """Whether one total is several times the other."""
        less, more = sorted((self.yearly_total, other.yearly_total))
        return more > _SEVERAL_FOLD * less

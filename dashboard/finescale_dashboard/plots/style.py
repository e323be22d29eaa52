"""One colour for each data set, everywhere: Okabe and Ito's, which colour-blind readers can tell apart."""

from dataclasses import dataclass, replace
from hashlib import blake2b

import numpy as np

from finescale.study.analysis import MONTH_NAMES, MONTH_STARTS

OBSERVED, SIMULATED, REFERENCE, MODEL, MUTED = "#000000", "#0072B2", "#D55E00", "#009E73", "#8A939E"
OTHERS = ("#E69F00", "#56B4E9", "#CC79A7", "#6B6B3A", "#332288", "#882255")
PINNED = ("#7B52AB", "#8C6D31", "#3D8B8B")

Ticks = tuple[tuple[float, str], ...]
DAY_TICKS: Ticks = tuple((float(start + 15), name[0]) for start, name in zip(MONTH_STARTS, MONTH_NAMES, strict=True))
MONTH_TICKS: Ticks = tuple((float(number), name[0]) for number, name in enumerate(MONTH_NAMES, 1))
DAYS, MONTHS = np.arange(1, 366), np.arange(1, 13)


@dataclass(frozen=True)
class Series:
    """A data set as it appears in plots. One without a label has no entry in the legend."""

    label: str
    colour: str
    dashed: bool = False
    faint: bool = False

    def variant(self, label: str = "", *, dashed: bool = False, faint: bool = False) -> "Series":
        """The same colour under another label, for something else of the same data set."""
        return replace(self, label=label, dashed=dashed or self.dashed, faint=faint or self.faint)


GUIDE = Series("", MUTED, dashed=True, faint=True)
"""For a diagonal or a zero line."""


def number(value: float, digits: int = 3) -> str:
    """A number with `digits` significant digits, no exponent and a true minus sign; a dash if it is missing."""
    if not np.isfinite(value):
        return "–"
    if abs(value) >= 10**digits:
        return f"{value:,.0f}".replace("-", "−")
    decimals = min(digits - 1 - int(np.floor(np.log10(abs(value)))), 6) if value else 0
    return f"{round(value, decimals) + 0.0:.{decimals}f}".replace("-", "−")


def signed(value: float, digits: int = 3) -> str:
    """Like `number`, with a plus sign before what is positive."""
    return ("+" if value > 0 else "") + number(value, digits)


def digest(*parts: object) -> bytes:
    """A fingerprint of arrays and plain values, to tell whether a plot has changed."""
    return blake2b(
        b"|".join(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode() for part in parts)
    ).digest()


def years(period: tuple[int, int]) -> str:
    """A first and last year as "1991–2002", or one year if they are the same."""
    return "–".join(map(str, dict.fromkeys(period)))

"""Units in the spellings that producers use, and the way from them to °C, mm/day or SI."""

import re
from dataclasses import dataclass

import numpy as np

from finescale.data.quantities import Quantity, Variable, quantity_of

DAY = 86_400
GRAVITY = 9.80665
GAP_CODES = (-999, -9999, -999.99)
"""For a quantity whose possible range is not known."""

_SECONDS = {
    "s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hr": 3600, "hour": 3600,
    "d": DAY, "day": DAY, "dag": DAY, "døgn": DAY, "tag": DAY, "jour": DAY, "j": DAY,
    "month": 30.4375 * DAY, "mon": 30.4375 * DAY, "year": 365.25 * DAY, "yr": 365.25 * DAY,
}  # fmt: skip
_MILLIMETRES = {
    "mm": 1, "millimeter": 1, "millimetre": 1, "kg/m2": 1, "l/m2": 1, "cm": 10, "centimeter": 10, "centimetre": 10,
    "m": 1000, "meter": 1000, "metre": 1000, "in": 25.4, "inch": 25.4, "inche": 25.4,
}  # fmt: skip
_DEGREES = {
    **dict.fromkeys(("c", "celsius", "celcius", "centigrade"), (1.0, 0.0)),
    **dict.fromkeys(("k", "kelvin", "kelvins"), (1.0, -273.15)),
    **dict.fromkeys(("f", "fahrenheit"), (5 / 9, -160 / 9)),
}
_TO_SI = {
    "hpa": 100, "mb": 100, "mbar": 100, "millibar": 100, "millibars": 100, "kpa": 1000, "g/kg": 1e-3,
    "%": 0.01, "percent": 0.01, "km/h": 1 / 3.6, "kt": 1852 / 3600, "knots": 1852 / 3600, "hpa/s": 100,
}  # fmt: skip
_METRES = {
    **dict.fromkeys(("m", "meter", "metre", "gpm", "masl", "moh"), 1.0),
    **dict.fromkeys(("km", "kilometer", "kilometre"), 1000.0),
    **dict.fromkeys(("ft", "feet", "foot"), 0.3048),
    "dam": 10.0,
    "m2/s2": 1 / GRAVITY,
}


def tidied(units: str) -> str:
    """One spelling of many: "kg m**-2 s^-1" and "kg/m²/s" are both "kg/m2/s"."""
    text = units.casefold().translate(str.maketrans("⁻−¹²º˚", "--12°°")).replace("℃", "°c").replace("℉", "°f")
    text = re.sub(r"\*\*|[\^{}()\[\]]|â(?=°)|of water( equivalent)?", "", text.replace("_", " "))
    text = re.sub(r"[ .*·]*((?:\b\d+ ?)?[a-zø]+)-(\d)", lambda match: f"/{match[1]}{match[2].strip('1')}", text)
    return re.sub(r"\s+", "", text.replace(" per ", "/"))


@dataclass(frozen=True)
class Units:
    """What a unit of temperature or precipitation means.

    `scale * value + offset` is °C, or the millimetres that fall in `seconds`; an amount without `seconds` is that of
    one step.
    """

    variable: Variable
    scale: float
    offset: float = 0.0
    seconds: float | None = None
    whole_numbers: bool = False
    """Whether the unit is a fraction, such as 0.1 mm, which is only used for whole numbers."""

    @property
    def quantity(self) -> Quantity:
        return quantity_of(self.variable)


def parse_units(units: str) -> Units | None:
    """The meaning of a unit of temperature or precipitation; None for any other text."""
    fraction, rest = re.fullmatch(r"(0?\.0*1(?!\d))?(.*)", units.strip(), re.DOTALL).groups()  # type: ignore[union-attr]
    factor, text = float(fraction or 1), tidied(rest)
    if degrees := _DEGREES.get(re.sub(r"degrees?|deg\.?|grade[rn]|grad(?!e)|°|^o(?=[cf]$)", "", text)):
        return Units("temperature", factor * degrees[0], degrees[1], whole_numbers=bool(fraction))
    if not (match := re.fullmatch(r"(kg/m2|l/m2|[a-z]+?)s?(?:/(\d*)([a-zø]+?)s?)?", text)):
        return None
    amount, count, period = match.groups()
    if amount not in _MILLIMETRES or (period and period not in _SECONDS) or (count and not int(count)):
        return None
    seconds = int(count or 1) * _SECONDS[period] if period else None
    return Units("precipitation", factor * _MILLIMETRES[amount], seconds=seconds, whole_numbers=bool(fraction))


def metres_in(units: str) -> float | None:
    """Metres in one unit of length or of geopotential."""
    text = re.sub(r"east|north|abovesealevel|\.", "", tidied(units))
    return _METRES.get(text) or _METRES.get(text.removesuffix("s"))


def si_factor(units: str) -> float:
    """The factor from a unit of pressure, humidity or speed to SI; 1 for a unit that is SI already, or unknown."""
    return _TO_SI.get(tidied(units), 1.0)


@dataclass(frozen=True)
class Conversion:
    """`scale * value + offset` from a file's units to Finescale's, with the range outside which a result is a gap."""

    scale: float = 1.0
    offset: float = 0.0
    lowest: float = -1e15
    highest: float = 1e15
    nonnegative: bool = False
    codes: tuple[float, ...] = ()
    """Codes for a gap that would pass as values."""
    tolerance: float = 0.0
    """How far two copies of a final value may differ, as packing makes them do."""
    dry_code: float | None = None
    """What stands for a dry day, other than zero."""

    @classmethod
    def of(cls, units: Units, step: float) -> "Conversion":
        """The conversion to °C or mm/day, for values that are `step` seconds apart."""
        codes: tuple[float, ...] = ()
        lowest, highest = units.quantity.readable_range
        if not units.quantity.intermittent:
            if units.scale == 5 / 9:  # in °F these are above the lowest
                codes = (-99, -99.9, -99.99)
            return cls(units.scale, units.offset, lowest, highest, codes=codes, tolerance=0.02)
        # The wettest day on record had 1,825 mm; records grow about as the square root of their duration.
        highest *= max(1, DAY / step) ** 0.5
        scale = units.scale * DAY / (units.seconds or step)
        if scale == 1:
            codes = (999, 999.9, 999.99)
        elif units.whole_numbers:
            codes = (9999,)
        return cls(scale, lowest=lowest, highest=highest, nonnegative=True, codes=codes, tolerance=0.02)

    def apply(self, decoded: np.ndarray) -> tuple[np.ndarray, int]:
        """Converted float32 values, made in place where possible, and the count of impossible ones set to NaN."""
        if self.dry_code is not None:
            decoded[decoded == self.dry_code] = 0
        coded = [decoded == code for code in self.codes]
        with np.errstate(over="ignore", invalid="ignore"):
            if self.scale != 1:
                decoded *= self.scale
            if self.offset:
                decoded += self.offset
            values = decoded.astype(np.float32, copy=False)
        impossible = (values < self.lowest) | (values > self.highest)
        for matches in coded:
            impossible |= matches
        if count := int(np.count_nonzero(impossible)):
            values[impossible] = np.nan
        if self.nonnegative:
            np.maximum(values, 0, out=values)
        return values, count

"""A river's daily discharge, from one of the gauges in a table or a NetCDF file."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from finescale.common.errors import InputError
from finescale.common.notices import notify
from finescale.data.days import MONTH_LENGTHS, Days
from finescale.data.reading.formats import first_bytes
from finescale.data.reading.gauge_files import StoredGauge, gauges_in_netcdf, gauges_in_table, split_units
from finescale.data.reading.netcdf import SIGNATURES
from finescale.data.reading.times import date_text, dates_of
from finescale.data.reading.units import DAY

_CUBIC_METRES = {"m3/s": 1.0, "l/s": 0.001, "ft3/s": 0.3048**3}
_GAP_CODES = (9999, 99999, 999999)


@dataclass(frozen=True, eq=False)
class Gauge:
    """The (day,) discharge on the days that have a value, in "m3/s" or "mm/day"."""

    label: str
    days: Days
    values: np.ndarray
    units: str
    area: float | None = None
    """Of its catchment in km², where the file tells."""
    cell_shares: np.ndarray | None = None
    """(3, cell): longitude, latitude and share of its catchment, where the file tells."""

    def runoff(self, days: Days, area: float | None) -> np.ndarray:
        """In mm/day on these days, with NaN for gaps. `area` is the catchment's, in km²."""
        factor = 1.0
        if self.units != "mm/day":
            if area is None:
                raise InputError(
                    f"{self.label} is in m³/s, and the catchment's area is not known. Give it in km² as `area` in "
                    '[runoff], or give `units = "mm/day"` if those are the units.'
                )
            factor = DAY / 1000 / area
        runoff = np.full(len(days), np.nan)
        _, here, there = np.intersect1d(days.number, self.days.number, return_indices=True)
        runoff[here] = factor * self.values[there]
        return runoff


def stored_gauges(path: Path) -> list[StoredGauge]:
    """Every gauge in a file, not yet read."""
    return gauges_in_netcdf(path) if first_bytes(path).startswith(SIGNATURES) else gauges_in_table(path)


def find_gauge(gauges: list[StoredGauge], name: str) -> StoredGauge | None:
    """The gauge with this name or number, in upper or lower case."""
    return next((gauge for gauge in gauges if name.casefold() in map(str.casefold, gauge.names)), None)


def _units(stored: StoredGauge, given: str | None) -> str:
    if units := split_units(given or stored.units)[1]:
        return units
    if given or stored.units:
        raise InputError(
            f"The units '{given or stored.units}' of {stored.origin} are not those of discharge. Give `units` in "
            "[runoff] as m3/s, l/s, ft3/s or mm/day."
        )
    if units := split_units(Path(stored.origin).stem)[1]:
        notify("runoff", f"The discharge in {stored.origin} is taken to be in {units}, as the file's name says.")
        return units
    notify("runoff", f"{stored.origin} gives no units, so m³/s is assumed. Give `units` in [runoff] if that is wrong.")
    return "m3/s"


def _daily(label: str, seconds: np.ndarray, calendar: str, values: np.ndarray) -> tuple[Days, np.ndarray]:
    """The mean of each day's values, without 29 February."""
    stamps, first, same = np.unique(seconds, return_index=True, return_inverse=True)
    if (conflicts := values != values[first][same]).any():
        date = date_text(dates_of(seconds[conflicts][:1] // DAY, calendar)[0])
        raise InputError(f"{label} has two different values for {date}. Remove one, or add a 'station' column.")
    ordinals, day = np.unique(stamps // DAY, return_inverse=True)
    if len(ordinals) < 2 or np.median(np.diff(ordinals)) > 1:
        raise InputError(f"{label} doesn't have a value for each day. Give daily discharge; gaps are allowed.")
    if len(ordinals) < len(stamps):
        notify("runoff", f"{label} has several values a day; their mean is used.")
    means, dates = np.bincount(day, values[first]) / np.bincount(day), dates_of(ordinals, calendar)
    exists = dates % 100 <= MONTH_LENGTHS[dates // 100 % 100 - 1]
    dates = dates[exists]
    return Days.from_dates(dates // 10_000, dates // 100 % 100, dates % 100), means[exists]


def read_gauge(stored: StoredGauge, units: str | None = None) -> Gauge:
    """Read one gauge as daily means. `units` overrules those of the file."""
    label, units = f"'{stored.names[0]}' in {stored.origin}", _units(stored, units)
    seconds, values = stored.read()
    # A great river does reach 9999 m³/s, but not far above all of its other values.
    coded = np.isin(values, _GAP_CODES)
    coded = (values < 0) | np.isinf(values) | (coded & (values > 2 * np.fmax.reduce(values[~coded], initial=0)))
    if coded.any():
        notify("runoff", f"{coded.sum():,} values of {label}, such as {values[coded][0]:g}, are taken as gaps.")
    known = ~np.isnan(values) & ~coded
    if not known.any():
        raise InputError(f"{label} has no values. Choose another gauge or file.")
    days, means = _daily(label, seconds[known], stored.calendar, values[known])
    if units in _CUBIC_METRES:
        means, units = means * _CUBIC_METRES[units], "m3/s"
    return Gauge(label, days, means, units, stored.area, stored.cell_shares)

"""Time stamps in any calendar, and the step between them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from finescale.common.errors import InputError
from finescale.data.reading.store import Array, Store
from finescale.data.reading.units import DAY

_SECONDS = {
    "d": DAY, "day": DAY, "h": 3600, "hr": 3600, "hour": 3600, "min": 60, "minute": 60, "": 1, "sec": 1, "second": 1,
    "millisecond": 1e-3, "microsecond": 1e-6, "nanosecond": 1e-9,
}  # fmt: skip
"""By the unit without its final "s", which leaves nothing of "s" itself."""
_CALENDARS = {"": "standard", "gregorian": "standard", "365_day": "noleap", "no_leap": "noleap", "366_day": "all_leap"}
_SINCE = re.compile(
    r"(\w+?)s?\s+since\s+(\d{1,4})(?:-(\d\d?)(?:-(\d\d?))?)?(?:[ t_]+(\d\d?)(?::(\d\d?)(?::(\d\d?))?)?)?.*", re.DOTALL
)
_WRITTEN_DATES = "day as"  # how CDO's "day as %Y%m%d.%f" starts


@dataclass(frozen=True, eq=False)
class TimeStamps:
    """The time axis of one file."""

    calendar: str
    seconds: np.ndarray
    """Since the calendar's own day 0."""
    span: float | None = None
    """The length of a step in seconds, where the file tells it."""
    marks_end: bool = False
    """Whether a stamp marks the end of its step, so that midnight belongs to the day before."""
    day_start: float = 0.0
    """For daily steps, the hours from midnight of a step's date to its start, where the bounds tell it."""
    positions: np.ndarray | None = None
    """Where the steps are in the file, if some are left out."""

    def only(self, kept: np.ndarray) -> "TimeStamps":
        """The steps that a mask keeps."""
        return replace(self, seconds=self.seconds[kept], positions=self.in_file[kept])

    @property
    def in_file(self) -> np.ndarray:
        return np.arange(len(self.seconds)) if self.positions is None else self.positions

    @cached_property
    def dates(self) -> np.ndarray:
        """The day that each step belongs to, as the number YYYYMMDD."""
        return dates_of(self.within_step // DAY, self.calendar)

    @property
    def within_step(self) -> np.ndarray:
        """`seconds`, moved back by one where a stamp marks the end of its step."""
        return self.seconds - 1 if self.marks_end else self.seconds


def _month_starts(first_year: int, last_year: int, calendar: str) -> np.ndarray:
    import cftime

    months = ((year, month) for year in range(first_year, last_year + 1) for month in range(1, 13))
    return np.array([cftime.datetime(year, month, 1, calendar=calendar).toordinal() for year, month in months])


def dates_of(ordinals: np.ndarray, calendar: str) -> np.ndarray:
    """Days counted from the calendar's day 0, as the numbers YYYYMMDD."""
    import cftime

    first, last = (cftime.datetime.fromordinal(int(day), calendar).year for day in (ordinals.min(), ordinals.max()))
    starts = _month_starts(first, last, calendar)
    month = np.searchsorted(starts, ordinals, side="right") - 1
    return (first + month // 12) * 10_000 + (month % 12 + 1) * 100 + ordinals - starts[month] + 1


def ordinals_of(dates: np.ndarray, calendar: str) -> np.ndarray:
    """Dates given as YYYYMMDD, as days from the calendar's day 0. Days beyond a month's end run on into the next."""
    year, month = dates // 10_000, dates // 100 % 100
    starts = _month_starts(int(year.min()), int(year.max()), calendar)
    return starts[(year - year.min()) * 12 + month - 1] + dates % 100 - 1


def date_text(date: int) -> str:
    return f"{date // 10_000:04d}-{date // 100 % 100:02d}-{date % 100:02d}"


def time_axis(store: Store, array: Array) -> Array | None:
    """The coordinate that gives the times of `array`; a scalar in a file of one step."""
    listed = array.text("coordinates").split()
    axes = [
        axis
        for axis in store.arrays.values()
        if axis.numeric
        and (" since " in axis.text("units").lower() or axis.text("units").startswith(_WRITTEN_DATES))
        and len(axis.dimensions) <= 1
        and (set(axis.dimensions) <= set(array.dimensions) if axis.dimensions else axis.name in [*listed, "time"])
    ]

    def rank(axis: Array) -> tuple[bool, ...]:
        return bool(axis.dimensions), axis.text("standard_name") == "time", axis.dimensions == (axis.name,)

    return max(axes, key=rank, default=None)


def decode_times(values: np.ndarray, units: str, calendar: str) -> np.ndarray:
    """Seconds since the calendar's day 0, to the nearest minute: stamps held as floats are a little off."""
    if units.startswith(_WRITTEN_DATES):
        seconds = (ordinals_of(values.astype(np.int64), calendar) + values % 1) * DAY
    elif match := _SINCE.fullmatch(units.lower()):
        unit = match[1].removesuffix("s")
        year, month, day, hour, minute, second = (int(number or 0) for number in match.groups()[1:])
        month, day = month or 1, day or 1
        if unit in ("month", "year"):
            months = month - 1 + np.floor(values * (12 if unit == "year" else 1)).astype(np.int64)
            seconds = ordinals_of((year + months // 12) * 10_000 + (months % 12 + 1) * 100 + day, calendar) * DAY
        else:
            start = ordinals_of(np.array([year * 10_000 + month * 100 + day]), calendar)[0] * DAY
            seconds = start + hour * 3600 + minute * 60 + second + values * _SECONDS[unit]
    else:
        raise ValueError(units)
    rounded = np.round(np.clip(seconds / 60, -1e15, 1e15)).astype(np.int64) * 60
    first, last = (_month_starts(year, year, calendar)[0] * DAY for year in (1, 9999))
    if rounded.min() < first or rounded.max() > last:
        raise ValueError(units)
    # 23:59:59 is how some producers write the end of a day.
    return np.where((rounded % DAY == 0) & (np.abs(rounded - seconds - 1) < 0.01), rounded - 60, rounded)


def read_stamps(store: Store, array: Array, axis: Array) -> TimeStamps:
    """Decode the time `axis` of an array, and learn from its bounds how long a step is and which end is stamped."""
    units, calendar = axis.text("units"), axis.text("calendar").lower()
    calendar = _CALENDARS.get(calendar, calendar)
    values = axis.decode(store.stored(axis.name)).astype(float) if axis.dtype == "f4" else store.coordinate(axis)
    if not values.size or not np.isfinite(values).all():
        raise InputError(f"{store.origin} has missing time stamps or none, as an unfinished file has. Get it again.")
    bounds = store.arrays.get(axis.text("bounds"))
    try:
        seconds = decode_times(values.ravel(), units, calendar)
    except (ValueError, KeyError, IndexError, OverflowError):
        raise InputError(
            f"The times in {store.origin} ('{units}', calendar '{calendar}') can't be understood. Give them units "
            "such as 'days since 1950-01-01' and a calendar such as standard, noleap, 360_day or julian."
        ) from None
    # ECMWF stamps what has accumulated at the end of the step, and gives no bounds.
    converted = array.name == "tp" and "grib_to_netcdf" in store.text("history")
    marks_end = (converted or array.text("GRIB_stepType") in ("accum", "avg")) and bool((seconds % DAY).any())
    if bounds is not None and bounds.numeric and bounds.shape == (*axis.shape, 2):
        edges = store.coordinate(bounds).reshape(-1, 2)
        # Tools that shift or cut the stamps often leave the bounds behind; those say nothing.
        if ((edges[:, 0] <= values) & (values <= edges[:, 1]) & (edges[:, 0] < edges[:, 1])).all():
            try:
                start, end = decode_times(edges.ravel(), units, calendar).reshape(-1, 2).T
            except (ValueError, OverflowError):
                raise InputError(
                    f"The time bounds '{bounds.name}' in {store.origin} lie outside the years 1 to 9999. "
                    "Correct or remove them, or get the file again."
                ) from None
            stamps = TimeStamps(calendar, seconds, float(np.median(end - start)), bool((end == seconds).all()))
            hours = float(np.median(start - stamps.within_step // DAY * DAY)) / 3600
            return replace(stamps, day_start=hours) if stamps.span == DAY else stamps
    return TimeStamps(calendar, seconds, _stated_span(store, array) if len(seconds) == 1 else None, marks_end)


def _stated_span(store: Store, array: Array) -> float | None:
    """The seconds in a step, if the attributes of a file with a single step call it monthly or yearly."""
    words = f"{store.text('frequency')} {array.text('long_name')}".lower()
    if re.search(r"\b(yr|annual|yearly)\b", words):
        return 365.0 * DAY
    return 30.0 * DAY if re.search(r"\b(mon|monthly)\b", words) else None


@dataclass(frozen=True)
class TimeStep:
    """The time from one value to the next, in seconds, and whether the stamps keep to it."""

    seconds: float
    regular: bool = True

    @classmethod
    def between(cls, seconds: np.ndarray) -> "TimeStep":
        """The usual distance between two or more different stamps. Gaps are allowed."""
        distances = np.diff(np.unique(seconds))
        usual = float(np.quantile(distances, 0.5, method="lower"))
        if abs(usual - DAY) <= 3600:
            return cls(DAY)
        if usual < DAY:
            return cls(usual, DAY % usual == 0 and not (distances % usual).any())
        return cls(usual, bool(np.mean(np.abs(distances / usual - 1) < 0.12) > 0.6))

    @property
    def per_day(self) -> int:
        """Steps in a day; 0 where days can't be made of them."""
        return int(DAY // self.seconds) if self.regular else 0

    @property
    def name(self) -> str:
        """The step in words, such as "daily" or "6-hourly"."""
        days, hours = self.seconds / DAY, self.seconds / 3600
        if not self.regular:
            usual = f"{days:.0f}-day" if days > 1.5 else f"{hours:.3g}-hour"
            return f"irregular (about {usual})"
        for name, least, most in (("daily", 1, 1), ("monthly", 28, 31), ("yearly", 360, 366)):
            if least <= days <= most:
                return name
        if days > 1:
            return f"{days:.3g}-day"
        if hours < 1:
            return f"{hours * 60:g}-minute"
        return "hourly" if hours == 1 else f"{hours:g}-hourly"


def common_step(axes: Sequence[TimeStamps], origins: Sequence[str]) -> TimeStep:
    """The time step that all the files share; files with different steps are refused."""
    steps: dict[str, tuple[TimeStep, str]] = {}
    for stamps, origin in zip(axes, origins, strict=True):
        if np.ptp(stamps.seconds):
            step = TimeStep.between(stamps.seconds)
        elif stamps.span:
            step = TimeStep.between(np.array([0, stamps.span]))
        else:
            continue
        steps.setdefault(step.name, (step, origin))
    if len(steps) > 1:
        found = ", but ".join(f"{origin} has {name} steps" for name, (_, origin) in steps.items())
        raise InputError(f"{found}. Give files with one time step, best daily.")
    if steps:
        return next(iter(steps.values()))[0]
    seconds = np.concatenate([stamps.seconds for stamps in axes])
    return TimeStep.between(seconds) if np.ptp(seconds) else TimeStep(DAY)

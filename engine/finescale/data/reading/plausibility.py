"""Checking the stated units against a small sample of the values."""

import numpy as np

from finescale.common.errors import InputError
from finescale.data.field import TRACE
from finescale.data.reading.file_part import FilePart, Window
from finescale.data.reading.times import TimeStamps, TimeStep
from finescale.data.reading.units import DAY, Conversion, Units
from finescale.data.reading.units_advice import units_advice

_CODES = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -32767, -32768, 999, 999.9, 9999, 99999)
_SIDE = 24
_QUICK, _THOROUGH = 2_000_000, 40_000_000  # values decompressed for each of three stretches of time


def _decoded(part: FilePart, stored: np.ndarray) -> np.ndarray:
    """Decoded values with NaN for the usual codes for a gap."""
    values = part.array.decode(stored).astype(float)
    values[np.isin(values.round(3), _CODES) | (np.abs(values) > 1e15)] = np.nan
    return values


def _stretches(part: FilePart, window: Window, budget: int, longest: int) -> list[tuple[slice, np.ndarray]]:
    """(step, cell) values of a window at the start, middle and end of the file, each with its slice of steps."""
    steps = part.array.size(part.time) if part.time else 1
    length = min(max(budget // part.decompressed_per_step(window), 1), longest, steps)
    starts = sorted({0, (steps - length) // 2, steps - length})
    spans = [slice(0, steps)] if steps <= 3 * length else [slice(start, start + length) for start in starts]
    return [(span, _decoded(part, part.slab(span, window)).reshape(span.stop - span.start, -1)) for span in spans]


def _sample(part: FilePart, budget: int, longest: int = 250) -> list[tuple[slice, np.ndarray]]:
    """(step, cell) values from the middle of the area, or from the data nearest to it if the middle is sea."""
    sizes = np.array([part.array.size(dimension) for dimension in part.placement.dimensions], int)

    def around(centre: np.ndarray) -> Window:
        starts = np.clip(centre - _SIDE // 2, 0, np.maximum(sizes - _SIDE, 0))
        return tuple(map(slice, starts.tolist(), np.minimum(starts + _SIDE, sizes).tolist()))

    stretches = _stretches(part, around(sizes // 2), budget, longest)
    if any(np.isfinite(values).any() for _, values in stretches) or not (sizes > _SIDE).any():
        return stretches
    strides = sizes // 200 + 1
    middle = stretches[len(stretches) // 2][0].start
    overview = part.slab(slice(middle, middle + 1), tuple(slice(None, None, int(stride)) for stride in strides))
    with_data = np.argwhere(np.isfinite(_decoded(part, overview[0]))) * strides
    if not len(with_data):
        return stretches
    return _stretches(part, around(with_data[np.abs(with_data - sizes // 2).sum(axis=1).argmin()]), budget, longest)


def _pooled(stretches: list[tuple[slice, np.ndarray]]) -> np.ndarray:
    return np.concatenate([values[np.isfinite(values)] for _, values in stretches])


def sampled_values(part: FilePart) -> np.ndarray:
    """Finite values in the file's units from a small window: all its steps if that is cheap, else some stretches."""
    return _pooled(_sample(part, _QUICK, longest=_QUICK))


def codes_dry_as_minus_one(part: FilePart) -> bool:
    """Whether −1 stands for a dry day. Dry spells are many and short, while gaps are few, however long."""
    spells = {-1: 0, 0: 0}
    for _, values in _sample(part, _QUICK, longest=_QUICK):
        for code in spells:
            spells[code] += int(((values[1:] == code) & (values[:-1] != code)).sum())
    return spells[-1] > spells[0] / 2 and spells[-1] >= 2


def check_values(
    part: FilePart, stamps: TimeStamps, step: TimeStep, units: Units, text: str, *, overruled: bool
) -> None:
    """Refuse units that the values contradict. Units that the user gave are refused only if they are impossible."""
    stretches = _sample(part, _QUICK)
    values, conversion = _pooled(stretches), Conversion.of(units, step.seconds)
    if not len(values):
        return

    def refusal(because: str) -> InputError:
        advice = units_advice(sampled_values(part), units.variable, step.seconds)
        return InputError(
            f"'{part.array.name}' in {part.store.origin} is said to be in '{text}', but its values "
            f"({values.min():.4g} to {values.max():.4g}) {because}. {advice}"
        )

    if units.quantity.intermittent and units.seconds is None and step.per_day > 1:
        _check_accumulation(part, stamps, step, text)
    impossible = values[np.isnan(conversion.apply(values.copy())[0])]
    # One value that comes again and again among sound ones is a code for a gap, not a matter of units.
    repeats = np.unique(impossible, return_counts=True)[1].max() if 0 < len(impossible) < len(values) else 0
    if len(impossible) - repeats > 0.05 * (len(values) - repeats):
        raise refusal(f"are impossible for {units.variable} in those units")
    if overruled:
        return
    if units.whole_numbers and np.mean(np.abs(values - values.round()) > 0.01) > 0.05:
        raise refusal("have decimals, which counts of that unit would not have")
    if units.quantity.intermittent and 0 < values.max() * conversion.scale < TRACE:
        stretches = _sample(part, _THOROUGH)
        values = _pooled(stretches)
        long_enough = sum(len(stretch) for _, stretch in stretches) * step.seconds >= 20 * DAY
        if long_enough and values.max() * conversion.scale < TRACE:
            raise refusal("would never make a wet day")


def _check_accumulation(part: FilePart, stamps: TimeStamps, step: TimeStep, text: str) -> None:
    """Amounts may be those of one step, of the last hour only, or running totals; only the first can be summed."""
    start = f"'{part.array.name}' in {part.store.origin} has {step.name} amounts in '{text}'"
    per_step = f'`units = "{text}/{step.seconds / 60:g}min"`'.replace("/60min", "/h")
    if step.seconds > 3600:
        per_step = f'`units = "{text}/{step.seconds / 3600:g}h"`'
        if part.array.text("GRIB_stepType") == "accum" and stamps.span is None:
            raise InputError(
                f"{start}, and the accumulation is ambiguous: each may cover one hour or the whole step. "
                f'Give hourly or daily data, or say which it is with `units = "{text}/h"` or {per_step}.'
            )
    if falls_of_running_total(part, stamps, step) is not None:
        raise InputError(
            f"{start} that only grow between fixed hours, so they look like running totals and the accumulation is "
            f"ambiguous. Turn them into daily totals, or, if each covers one step, set {per_step}."
        )


def falls_of_running_total(part: FilePart, stamps: TimeStamps, step: TimeStep) -> set[int] | None:
    """The seconds after midnight at which a running total has started anew; None if the values are not one."""
    rises, falls_at = 0, set()
    for span, values in _sample(part, _THOROUGH, longest=2_000):
        rows = (stamps.in_file >= span.start) & (stamps.in_file < span.stop)
        changes = np.nan_to_num(np.diff(values[stamps.in_file[rows] - span.start], axis=0))
        noise = 1e-3 * np.abs(changes).max(initial=0)
        rises += int((changes > noise).any(axis=1).sum())
        falls_at |= set((stamps.seconds[rows][1:][(changes < -noise).any(axis=1)] % DAY).tolist())
    # A running total falls only when it is reset, once or twice a day at fixed hours.
    return falls_at if rises >= 12 and len(falls_at) <= min(2, step.per_day // 4) else None

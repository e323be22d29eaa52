"""Checking the stated units against a small sample of the values."""

import numpy as np

from finescale.common.errors import InputError
from finescale.data.field import TRACE
from finescale.data.quantities import Variable, quantity_of
from finescale.data.reading.file_part import FilePart, Window
from finescale.data.reading.times import TimeStamps, TimeStep
from finescale.data.reading.units import DAY, Conversion, Units

_CODES = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -32767, -32768, 999, 999.9, 9999, 99999)
_SIDE = 24
_QUICK, _THOROUGH = 2_000_000, 40_000_000  # values decompressed for each of three stretches of time


def _decoded(part: FilePart, stored: np.ndarray) -> np.ndarray:
    """Decoded values with NaN for the usual codes for a gap."""
    values = part.array.decode(stored).astype(float)
    values[np.isin(values.round(3), _CODES) | (np.abs(values) > 1e15)] = np.nan
    return values


def _stretches(part: FilePart, window: Window, budget: int) -> list[tuple[slice, np.ndarray]]:
    """(step, cell) values of a window at the start, middle and end of the file, each with its slice of steps."""
    steps = part.array.size(part.time) if part.time else 1
    length = min(max(budget // part.decompressed_per_step(window), 1), 250, steps)
    starts = sorted({0, (steps - length) // 2, steps - length})
    spans = [slice(0, steps)] if steps <= 3 * length else [slice(start, start + length) for start in starts]
    return [(span, _decoded(part, part.slab(span, window)).reshape(span.stop - span.start, -1)) for span in spans]


def _sample(part: FilePart, budget: int) -> list[tuple[slice, np.ndarray]]:
    """(step, cell) values from the middle of the area, or from the data nearest to it if the middle is sea."""
    sizes = np.array([part.array.size(dimension) for dimension in part.placement.dimensions], int)

    def around(centre: np.ndarray) -> Window:
        starts = np.clip(centre - _SIDE // 2, 0, np.maximum(sizes - _SIDE, 0))
        return tuple(map(slice, starts.tolist(), np.minimum(starts + _SIDE, sizes).tolist()))

    stretches = _stretches(part, around(sizes // 2), budget)
    if any(np.isfinite(values).any() for _, values in stretches) or not (sizes > _SIDE).any():
        return stretches
    strides = sizes // 200 + 1
    middle = stretches[len(stretches) // 2][0].start
    overview = part.slab(slice(middle, middle + 1), tuple(slice(None, None, int(stride)) for stride in strides))
    with_data = np.argwhere(np.isfinite(_decoded(part, overview[0]))) * strides
    if not len(with_data):
        return stretches
    return _stretches(part, around(with_data[np.abs(with_data - sizes // 2).sum(axis=1).argmin()]), budget)


def _pooled(stretches: list[tuple[slice, np.ndarray]]) -> np.ndarray:
    return np.concatenate([values[np.isfinite(values)] for _, values in stretches])


def units_advice(part: FilePart, variable: Variable | None, values: np.ndarray | None = None) -> str:
    """The cure for wrong or missing units, with the likeliest ones as its example."""
    values = _pooled(_sample(part, _QUICK)) if values is None else values
    typical, largest = np.quantile(values, [0.5, 0.99]) if len(values) else (0, 1)
    if variable and quantity_of(variable).intermittent:
        example = "kg m-2 s-1" if 0 < largest < 0.005 else "mm"
    elif 170 < typical < 340:
        example = "K"
    else:
        example = "degF" if largest > 55 else "degC"
    return f'State the true units with `units =`; the values would suit `units = "{example}"`.'


def check_values(
    part: FilePart, stamps: TimeStamps, step: TimeStep, units: Units, text: str, *, overruled: bool
) -> None:
    """Refuse units that the values contradict. Units that the user gave are refused only if they are impossible."""
    stretches = _sample(part, _QUICK)
    values, conversion = _pooled(stretches), Conversion.of(units, step.seconds)
    if not len(values):
        return

    def refusal(because: str) -> InputError:
        return InputError(
            f"'{part.array.name}' in {part.store.origin} is said to be in '{text}', but its values "
            f"({values.min():.4g} to {values.max():.4g}) {because}. {units_advice(part, units.variable, values)}"
        )

    if units.quantity.intermittent and units.seconds is None and step.per_day > 1:
        _check_accumulation(part, stamps, step, _sample(part, _THOROUGH), text)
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


def _check_accumulation(
    part: FilePart, stamps: TimeStamps, step: TimeStep, stretches: list[tuple[slice, np.ndarray]], text: str
) -> None:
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
    rises, falls_at = 0, set()
    for span, values in stretches:
        changes = np.nan_to_num(np.diff(values, axis=0))
        noise = 1e-3 * np.abs(changes).max(initial=0)
        rises += int((changes > noise).any(axis=1).sum())
        falls_at |= set((stamps.seconds[span][1:][(changes < -noise).any(axis=1)] % DAY).tolist())
    # A running total falls only when it is reset, once or twice a day at fixed hours.
    if rises >= 12 and len(falls_at) <= min(2, step.per_day // 4):
        raise InputError(
            f"{start} that only grow between fixed hours, so they look like running totals and the accumulation is "
            f"ambiguous. Turn them into daily totals, or, if each covers one step, set {per_step}."
        )

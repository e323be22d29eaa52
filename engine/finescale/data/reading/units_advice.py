"""The units that some values could be in, each with the climate that it implies."""

import numpy as np

from finescale.data.quantities import Variable, quantity_of
from finescale.data.reading.units import Conversion, parse_units

_OF_PRECIPITATION = ("mm", "0.1 mm", "in", "0.01 in", "m", "kg m-2 s-1")
_OF_TEMPERATURE = ("degC", "0.1 degC", "degF", "K")
_YEARLY_TOTALS = (10, 15_000)  # mm, from a desert to beyond the wettest station
_MEAN_TEMPERATURES = (-40, 40)


def units_advice(values: np.ndarray, variable: Variable | None, step: float) -> str:
    """The cure for wrong or missing units: all that suit the finite `values`, which are `step` seconds apart."""
    amounts = bool(variable and quantity_of(variable).intermittent)
    values = np.where(values == -1, 0, values) if amounts else values
    whole = len(values) and np.mean(np.abs(values - values.round()) > 0.01) <= 0.05
    suiting = []
    for text in _OF_PRECIPITATION if amounts else _OF_TEMPERATURE:
        units = parse_units(text)
        if units is None or not len(values) or (units.whole_numbers and not whole):
            continue
        converted, impossible = Conversion.of(units, step).apply(values.copy())
        if impossible > 0.05 * len(values):
            continue
        mean = float(np.nanmean(converted))
        if amounts and _YEARLY_TOTALS[0] <= 365 * mean <= _YEARLY_TOTALS[1]:
            suiting.append(f'`units = "{text}"` gives {365 * mean:,.0f} mm a year')
        elif not amounts and _MEAN_TEMPERATURES[0] <= mean <= _MEAN_TEMPERATURES[1]:
            suiting.append(f'`units = "{text}"` gives a mean of {mean:.1f} °C')
    if not suiting:
        return "State the true units with `units =`."
    if len(suiting) == 1:
        return f"State the true units; of the usual ones, only {suiting[0].replace(' gives', ' suits, and gives')}."
    return f"Several would suit the values, so look up the true units and state them: {'; '.join(suiting)}."

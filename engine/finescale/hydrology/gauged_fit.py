"""The runoff model as it is used for a catchment: calibrated on some of a gauge's years, and judged on the others."""

from dataclasses import dataclass, replace

import numpy as np

from finescale.common.errors import InputError
from finescale.common.notices import notify
from finescale.hydrology.bands import BandWeather
from finescale.hydrology.calibration import calibrate, kling_gupta
from finescale.hydrology.hbv import Flow, HbvParameters, flows

Years = tuple[int, ...]

_LEAST_DAYS = 90
"""Of discharge and weather, for a year to count as gauged."""


@dataclass(frozen=True, eq=False)
class RunoffFit:
    """The parameters, and the flow that they give from the observed weather. Without a gauge there are no years."""

    parameters: HbvParameters
    modelled: Flow
    gauged: Flow | None = None
    calibration_years: Years = ()
    test_years: Years = ()

    def kge(self, years: Years) -> float:
        """The Kling-Gupta efficiency of the daily runoff in these years; NaN without a gauge."""
        if self.gauged is None:
            return np.nan
        return kling_gupta(self.modelled.in_years(years).runoff, self.gauged.in_years(years).runoff)


def _span(years: Years) -> str:
    return "–".join(map(str, dict.fromkeys((years[0], years[-1]))))


def _split(label: str, gauged: Years, training: Years) -> tuple[Years, Years]:
    """The years to calibrate on and those to judge by."""
    if len(gauged) < 2:
        raise InputError(
            f"{label} has fewer than two years in common with the observed weather, too few to calibrate the runoff "
            "model and test it. Give a longer record, or leave `discharge` out to use typical parameters."
        )
    inside = tuple(year for year in gauged if year in training)
    if 2 <= len(inside) < len(gauged):
        return inside, tuple(year for year in gauged if year not in training)
    first, rest = gauged[: 2 * len(gauged) // 3], gauged[2 * len(gauged) // 3 :]
    cause = "no years besides the training years" if inside == gauged else "fewer than two of the training years"
    notify(
        "runoff",
        f"{label} has {cause}, so the runoff model is calibrated on {_span(first)} and tested on {_span(rest)}.",
    )
    return first, rest


def _check_balance(label: str, runoff: np.ndarray, precipitation: np.ndarray) -> None:
    """Both are in mm/day, on the same days. Gauges that miss snow can give a runoff somewhat above the rain."""
    if not runoff.std():
        raise InputError(f"{label} never changes, so the runoff model can't be calibrated on it. Choose another gauge.")
    if not 0.01 * precipitation.mean() < runoff.mean() < 1.5 * precipitation.mean():
        notify(
            "runoff",
            f"{label} comes to {365 * runoff.mean():,.0f} mm of runoff a year, from "
            f"{365 * precipitation.mean():,.0f} mm of precipitation. Check the catchment's area and the units: `area` "
            "and `units` in [runoff].",
        )


def typical_fit(weather: BandWeather, shares: np.ndarray) -> RunoffFit:
    """For a catchment without a gauge."""
    notify(
        "runoff",
        "Without discharge the runoff model has typical parameters. It can compare one weather with another, but its "
        "floods are not this river's.",
    )
    return RunoffFit(HbvParameters(), next(flows([weather], shares, HbvParameters())))


def gauged_fit(weather: BandWeather, shares: np.ndarray, runoff: np.ndarray, label: str, training: Years) -> RunoffFit:
    """Calibrate on the gauge's (day,) `runoff` in the training years. `label` is what messages call the gauge."""
    days, usable = weather.days, ~np.isnan(runoff) & weather.known
    years, counts = np.unique(days.year[usable], return_counts=True)
    calibration, test = _split(label, tuple(years[counts >= _LEAST_DAYS].tolist()), training)
    used = usable & np.isin(days.year, calibration)
    _check_balance(label, runoff[used], weather.precipitation[used] @ shares)
    parameters = calibrate(weather, shares, np.where(used, runoff, np.nan))
    modelled = next(flows([weather], shares, parameters))
    gauged = replace(modelled, runoff=runoff, snow=np.full(len(days), np.nan))
    fit = RunoffFit(parameters, modelled, gauged, calibration, test)
    if fit.kge(test) < 0.5:
        notify(
            "runoff",
            f"The runoff model follows {label} poorly (KGE {fit.kge(test):.2f} outside its calibration), so trust its "
            "floods less. Check that the gauge belongs to this catchment, and that no dam regulates the river.",
        )
    return fit

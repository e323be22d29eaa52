"""The files that a hydrological model is handed: the series of a catchment and of its elevation bands."""

from collections.abc import Iterable, Iterator
from itertools import tee

import numpy as np

from finescale.data.quantities import QUANTITIES
from finescale.data.writing.dates import FileDays
from finescale.data.writing.series import series_csv, series_ptq
from finescale.hydrology.bands import BandWeather
from finescale.hydrology.hbv import Flow, flows
from finescale.study.execution.cache import evaluate
from finescale.study.execution.tables import csv_text
from finescale.study.inputs.basin import Basin

NamedText = tuple[str, str]
"""A file's path within the folder of series, and its text."""


def _csv(basin: Basin, weather: BandWeather, flow: Flow, gauged: np.ndarray | None) -> str:
    days, shares = FileDays(weather.days, basin.study.calendar == "standard"), evaluate(basin.bands).shares
    whole, banded = {}, {}
    for name, values in weather.values.items():
        quantity = QUANTITIES[name]
        units = "mm/day" if quantity.intermittent else quantity.cf_attributes["units"]
        mean = np.where(weather.known, weather.filled(name) @ shares, np.nan)
        whole[f"{name} ({units})"] = days.take(mean, intermittent=quantity.intermittent)
        for band, own in enumerate(values.T if len(shares) > 1 else (), 1):
            banded[f"{name}_band{band} ({units})"] = days.take(own, intermittent=quantity.intermittent)
    whole |= {"snow (mm)": days.take(flow.snow), "modelled runoff (mm/day)": days.take(flow.runoff)}
    if gauged is not None:
        whole["gauged runoff (mm/day)"] = np.where(days.added, np.nan, days.take(gauged))
    return series_csv(days.dates, whole | banded)


def _series_files(
    basin: Basin, stem: str, weather: BandWeather, flow: Flow, gauged: np.ndarray | None = None
) -> Iterator[NamedText]:
    """One CSV file, and a PTQ file for the catchment and for each band. Q is the (day,) `gauged` runoff, if any."""
    yield f"{stem}.csv", _csv(basin, weather, flow, gauged)
    days, shares = FileDays(weather.days, leap_days=True), evaluate(basin.bands).shares
    precipitation, temperature = days.take(weather.precipitation, intermittent=True), days.take(weather.temperature)
    dates, missing = days.dates, np.full(len(days), np.nan)
    discharge = missing if gauged is None else np.where(days.added, np.nan, days.take(gauged))
    title = f"{basin.name}, {stem}" + (", synthetic" if evaluate(basin.areas["pr"].observations).synthetic else "")
    yield f"{stem}.ptq.txt", series_ptq(title, dates, precipitation @ shares, temperature @ shares, discharge)
    for band in range(len(shares)) if len(shares) > 1 else ():
        own = precipitation[:, band], temperature[:, band]
        yield f"{stem}.band{band + 1}.ptq.txt", series_ptq(f"{title}, band {band + 1}", dates, *own, missing)


def observed_files(basin: Basin) -> Iterator[NamedText]:
    """The list of bands, and the observed series that the runoff model was fitted to and tested on."""
    bands, fit = evaluate(basin.bands), evaluate(basin.fit)
    areas = bands.shares * (basin.square_km or np.nan)
    rows = zip(range(1, len(areas) + 1), bands.shares, areas, bands.elevation, strict=True)
    yield "bands.csv", csv_text(["band", "share", "area (km2)", "elevation (m)"], rows)
    gauged = fit.gauged.runoff if fit.gauged else None
    yield from _series_files(basin, "observed", evaluate(basin.record), fit.modelled, gauged)


def simulated_files(basin: Basin, stem: str, realizations: Iterable[BandWeather]) -> Iterator[NamedText]:
    """The series of each realization, numbered from 1."""
    for_files, for_model = tee(realizations)
    modelled = flows(for_model, evaluate(basin.bands).shares, evaluate(basin.fit).parameters)
    for number, (weather, flow) in enumerate(zip(for_files, modelled, strict=True), 1):
        yield from _series_files(basin, f"{stem}.{number}", weather, flow)

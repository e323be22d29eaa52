"""The demo's synthetic discharge, written out as a table."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from finescale.common.files import replacing, spreadsheet_text
from finescale.data.catchment import Catchment
from finescale.data.demo import Demo
from finescale.data.demo.river import synthetic_runoff
from finescale.data.writing.dates import FileDays
from finescale.data.writing.series import series_csv
from finescale.hydrology.bands import BandWeather, ElevationBands


def write_demo_discharge(path: Path, world: Demo, catchments: Sequence[Catchment], variables: Sequence[str]) -> None:
    """A column for each catchment, in mm/day, from the demo's observations of these variables."""
    sources, columns = {name: world.observations(name) for name in variables}, {}
    for catchment in catchments:
        cells = catchment.cells(world.grid, "the demo")
        if len(land := cells[~np.isnan(world.elevation(cells))]):
            bands = ElevationBands.of(world.grid.areas(land.index), world.elevation(land))
            weather = BandWeather.of({name: one.load(land, one.days) for name, one in sources.items()}, bands)
            runoff = synthetic_runoff(weather.days, weather.temperature, weather.precipitation, bands.shares)
            columns[spreadsheet_text(f"{catchment.name} (mm/day)")] = runoff
    text = series_csv(FileDays(sources["pr"].days).dates, columns)
    with replacing(path) as temporary:
        temporary.write_text(f"# Synthetic discharge: nothing here was measured.\n{text}", "utf-8", newline="\n")

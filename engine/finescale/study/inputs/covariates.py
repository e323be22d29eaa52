"""The covariates of a set of cells: lat and lon in degrees; elevation, coast and valley in km; rasters as stored."""

import numpy as np
from scipy.spatial import KDTree

from finescale.common.errors import InputError
from finescale.common.notices import notify
from finescale.common.stages import Stage
from finescale.data import world
from finescale.data.cells import Cells
from finescale.data.regrid import nearest_cells
from finescale.methods.base import Covariates
from finescale.study.config.study import Study
from finescale.study.inputs import sources

_VALLEY_NEIGHBOURS = 81


def _filled(cells: Cells, values: np.ndarray | None, name: str) -> np.ndarray | None:
    if values is None or not (gaps := ~np.isfinite(values)).any():
        return values
    if gaps.all():
        raise InputError(
            f"The {name} file has no value in the area. Give one that covers it, or leave the covariate out."
        )
    notify("covariates", f"{gaps.sum()} of {len(cells)} cells have no {name}; each takes that of the nearest cell.")
    filled = values.copy()
    filled[gaps] = values[~gaps][nearest_cells(cells[gaps], cells[~gaps])]
    return filled


def _position(cells: Cells, name: str) -> np.ndarray | None:
    if not cells.located:
        return None
    if name == "coast":
        return world.coast_distance(*cells.lonlat)
    return cells.lonlat[1] if name == "lat" else cells.longitudes


def _height(cells: Cells, metres: np.ndarray | None, name: str) -> np.ndarray | None:
    """The valley floor is the lowest of the 81 nearest cells: within 5 km on a 1 km grid."""
    if metres is None:
        return None
    if name == "valley":
        ranks = list(range(1, min(_VALLEY_NEIGHBOURS, len(cells)) + 1))
        _, near = KDTree(cells.positions).query(cells.positions, ranks)
        metres = metres - metres[near].min(axis=1)
    return metres.astype(float) / 1000


def _available(cells: Cells, found: dict[str, np.ndarray | None]) -> Covariates:
    if len(cells) > 1 and (absent := [name for name, values in found.items() if values is None]):
        notify("covariates", f"Not used, since the observations come without it: {', '.join(absent)}.")
    return {name: np.asarray(values, float) for name, values in found.items() if values is not None}


def covariates(study: Study, cells: Stage[Cells], names: tuple[str, ...]) -> Stage[Covariates]:
    """The named covariates on these cells, as (cell,) arrays. One that the study has no data for is left out."""

    def one(name: str) -> Stage[np.ndarray | None]:
        if name in ("lat", "lon", "coast"):
            return Stage(_position, cells, name)
        if name in ("elevation", "valley"):
            return Stage(_height, cells, Stage(_filled, cells, sources.elevation(study, cells), "elevation"), name)
        return Stage(_filled, cells, sources.raster(study, name, cells), name)

    return Stage(_available, cells, {name: one(name) for name in names})

"""The generated terrain: a rough upland behind the real coast, worn down by its own rivers."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from zipfile import BadZipFile

import numpy as np
from scipy import ndimage
from scipy.interpolate import RBFInterpolator

from finescale.common.errors import InputError
from finescale.common.files import replacing
from finescale.common.folders import cache_folder
from finescale.common.notices import notify
from finescale.data.demo.basins import cells_along, grow_basins
from finescale.data.demo.drainage import Rivers, neighbours
from finescale.data.demo.noise import named_rng, texture
from finescale.data.demo.region import GAUGES, GRID, on_land

VERSION = 4
"""Names the cached file. Raise it with any change to the terrain or the basins."""

# East and north in km, and the height of the upland there in metres: a sketch of the region's large forms.
_UPLAND = np.array([
    (15, 20, 1500), (45, 25, 1350), (20, 70, 1250), (5, 110, 480), (45, 115, 480), (80, 30, 1130), (80, 0, 1050),
    (125, 20, 950), (115, 55, 1050), (75, 85, 750), (105, 100, 720), (95, 130, 330), (180, 35, 950), (150, 55, 900),
    (175, 85, 1100), (220, 85, 1100), (220, 40, 880), (270, 10, 680), (275, 60, 680), (275, 120, 430),
    (215, 135, 620), (150, 120, 780), (165, 143, 520), (135, 160, 280), (155, 195, 230), (195, 190, 760),
    (240, 190, 950), (275, 160, 520), (275, 200, 560), (270, 235, 850), (230, 240, 680), (185, 235, 380),
    (220, 285, 520), (270, 300, 700), (185, 290, 400), (215, 315, 600), (150, 265, 300), (120, 220, 430),
    (90, 170, 400), (90, 205, 330), (55, 165, 130), (10, 160, 70), (30, 195, 30), (125, 305, 70), (20, 300, 20),
    (80, 250, 40),
])  # fmt: skip

# The great valleys, from the sea or the edge of the map upstream.
_VALLEYS = (
    ((80, 131), (83, 118), (79, 106)),  # Gaula
    ((62, 132), (56, 120), (53, 105), (56, 88), (66, 72), (76, 45)),  # Orkla
    ((92, 141), (94, 124), (118, 119), (132, 106), (155, 94)),  # Nea
    ((114, 143), (138, 143), (158, 136)),  # Stjørdalselva
    ((142, 177), (160, 176), (175, 179), (188, 176)),  # Verdalselva
    ((146, 208), (165, 219), (195, 230)),  # Snåsa
    ((152, 254), (186, 250), (200, 260), (222, 287), (240, 315)),  # Namsen
    ((0, 60), (18, 48), (42, 52), (44, 20)),  # Driva
    ((0, 98), (25, 102), (45, 108)),  # Surna
    ((92, 0), (112, 22), (138, 48)),  # Glomma
    ((279, 108), (240, 124), (205, 135)),  # Indalsälven
    ((279, 52), (240, 64), (205, 66)),  # Ljungan
    ((262, 0), (245, 20), (200, 35)),  # Ljusnan
)

# Where rivers leave the map, and the height of the valley floor there.
_EXITS = ((0, 60, 120), (0, 98, 30), (92, 0, 480), (279, 108, 320), (279, 52, 420), (262, 0, 430), (0, 8, 600))


@dataclass(frozen=True)
class Terrain:
    """(row, column) arrays on the demo's grid."""

    elevation: np.ndarray
    """Metres, NaN at sea."""
    basin: np.ndarray
    """The number of each cell's gauge, or −1."""


def _noise(name: str, finest: float, widest: float, slope: float, stretch: float = 1, angle: float = 0) -> np.ndarray:
    return texture(named_rng("terrain", name), finest, widest, slope, stretch, angle)[: GRID.shape[0], : GRID.shape[1]]


def _upland(basin: np.ndarray) -> np.ndarray:
    """The surface before erosion."""
    north, east = np.indices(GRID.shape)
    knots = np.column_stack([east[::4, ::4].ravel(), north[::4, ::4].ravel()])
    sketch = RBFInterpolator(_UPLAND[:, :2], _UPLAND[:, 2], kernel="linear")(knots).reshape(east[::4, ::4].shape)
    height = ndimage.map_coordinates(np.maximum(sketch, 20), [north / 4, east / 4], order=1, mode="nearest")

    # Near the coast the rock has a grain from south-west to north-east; inland, ice has left one across it.
    coastal = np.clip((north - 0.9 * east + 70) / 90, 0, 1) * np.clip((north - 60) / 50, 0, 1)
    folds, scouring = _noise("folds", 1.5, 12, 1.3, 2.4, 38), _noise("ice", 1.5, 14, 1.4, 1.5, -35)
    grain = coastal * folds + 0.45 * (1 - coastal) * scouring
    massifs = np.logaddexp(0, 2 * _noise("massifs", 2.5, 22, 1.9)) / 2 - 0.5
    height += np.sqrt(height) * (2.8 * grain + 5.5 * massifs + 3)

    valleys = ~on_land(lakes=True) & on_land(lakes=False)
    for course in (*_VALLEYS, *(course for gauge in GAUGES for course in gauge.valleys)):
        valleys.flat[cells_along(course)] = True
    bends = [north + 1.6 * _noise("north", 9, 30, 1.5), east + 1.6 * _noise("east", 9, 30, 1.5)]
    from_valley = ndimage.map_coordinates(ndimage.distance_transform_edt(~valleys), bends, order=1, mode="nearest")
    height -= np.minimum(0.3 * height, 150) * (np.exp(-from_valley / 2.2) + 0.4 * np.exp(-from_valley / 9))

    for x, y, floor in _EXITS:
        height += (floor - height) * np.exp(-np.hypot(east - x, north - y) / 3.5)

    for number, gauge in enumerate(GAUGES):
        inside = basin == number
        from_divide = ndimage.distance_transform_edt(inside) + ndimage.distance_transform_edt(~inside) - 1
        gap = 1 - np.exp(-((np.hypot(east - gauge.outlet[0], north - gauge.outlet[1]) / 7) ** 2))
        height *= (1 + 0.1 * np.exp(-from_divide / 2.5)) * (0.9 + 0.1 * gap)

    from_sea = ndimage.distance_transform_edt(on_land(lakes=False))
    return np.maximum(height, 10) * (1 - 0.75 * np.exp(-from_sea / 1.5) - 0.25 * np.exp(-from_sea / 8))


def _eroded(height: np.ndarray, basin: np.ndarray) -> np.ndarray:
    """Let rivers cut valleys. Water leaves a catchment only at its outlet, so each becomes a drainage basin."""
    land = on_land(lakes=False)
    first, second, _ = neighbours(GRID.shape)
    label = basin.ravel()
    outlets = [row * GRID.shape[1] + column for column, row in (gauge.outlet for gauge in GAUGES)]
    leaves = (np.isin(first, outlets) & (label[second] < 0)) | (np.isin(second, outlets) & (label[first] < 0))
    usable = ((label[first] == label[second]) | leaves) & (land.flat[first] | land.flat[second])
    first, second = first[usable], second[usable]
    mouths = np.flatnonzero(~ndimage.binary_erosion(land, np.ones((3, 3))) & (~land | _rim()))

    rng = named_rng("terrain", "rivers")
    # East of the main divide the rivers have far to go and cut less, which leaves plateaus.
    north, east = np.indices(GRID.shape)
    rock = np.exp(0.25 * _noise("rock", 15, 70, 1.5))
    softness = (rock * (0.72 - 0.33 * np.tanh((east - 0.6 * north - 90) / 35))).ravel()
    for _ in range(10):
        rivers = Rivers.over(height.ravel() + rng.normal(0, 5, height.size), first, second, mouths)
        area = rivers.area()
        power = 0.1 * softness * area**0.43 * area / (area + 5)
        # Streams also sink their beds whatever the slope, which keeps their valleys distinct on the plateaus.
        sunk = height.ravel() - 0.02 * softness * np.log(area.clip(10, 500) / 10) * height.ravel().clip(0, 550)
        cut = height - rivers.erode(sunk, power).reshape(GRID.shape)
        # The sides follow the river down.
        height = (height - np.maximum(cut, 0.55 * cut + 0.55 * ndimage.gaussian_filter(cut, 0.9))).clip(1) * land
    return _widened(height, area.reshape(GRID.shape))


def _widened(height: np.ndarray, area: np.ndarray) -> np.ndarray:
    """Open the larger valleys into troughs, as glaciers do."""
    for least_area, width in ((100, 1.2), (700, 1.7)):
        distance, nearest = ndimage.distance_transform_edt(area < least_area, return_indices=True)
        above = np.maximum(height - height[tuple(nearest)], 0)
        height = height - 0.75 * ndimage.gaussian_filter(above * np.exp(-((distance / width) ** 2)), 0.5).clip(0, above)
    return height


def _rim() -> np.ndarray:
    return np.pad(np.zeros(np.subtract(GRID.shape, 2), bool), 1, constant_values=True)


def _levelled(height: np.ndarray, basin: np.ndarray) -> np.ndarray:
    """Stretch the heights smoothly until each catchment has its true median."""
    masks = [basin == number for number in range(len(GAUGES))]
    reach = np.array([ndimage.gaussian_filter(mask.astype(np.float32), 6) for mask in masks])
    reach /= reach.sum(axis=0) + 0.15
    for _ in range(8):
        ratios = [gauge.median_elevation / np.median(height[mask]) for gauge, mask in zip(GAUGES, masks, strict=True)]
        height = height * np.exp(np.tensordot(np.log(ratios), reach, 1))
    return height


def build() -> Terrain:
    """Generate the basins and the terrain, which takes some seconds and is the same each time."""
    basin = grow_basins()
    height = _eroded(_upland(basin), basin)
    # Bare knolls roughen the ridges; the valley floors stay smooth.
    exposure = np.sqrt(ndimage.gaussian_filter(height - ndimage.minimum_filter(height, 5), 0.6))
    height = ndimage.gaussian_filter(height, 0.42) + 1.1 * exposure * _noise("knolls", 1, 6, 1, 1.5, 38)
    height = _levelled(height.clip(1), basin)
    return Terrain(np.where(on_land(lakes=False), height, np.nan).astype(np.float32), basin)


def load_or_build() -> Terrain:
    """The terrain from the cache folder, built first if it is missing or damaged."""
    name = f"demo-terrain-{VERSION}.npz"
    with suppress(OSError, ValueError, KeyError, EOFError, BadZipFile, NotImplementedError, RuntimeError):
        with (cache_folder() / name).open("rb") as file:
            arrays = np.lib.npyio.NpzFile(file)
            found = Terrain(arrays["elevation"], arrays["basin"])
        if found.elevation.shape == found.basin.shape == GRID.shape:
            return found
    built = build()
    try:
        with replacing(cache_folder() / name) as temporary, temporary.open("wb") as output:
            np.savez(output, elevation=built.elevation, basin=built.basin)
    except InputError as error:
        notify("data", f"The demo's terrain can't be cached. {error}")
    except OSError as error:
        notify("data", f"The demo's terrain can't be cached ({error}). Set FINESCALE_CACHE to a writable folder.")
    return built


terrain = cache(load_or_build)

"""Seeded noise in space and in time, made so that any part of it can be read by itself."""

from zlib import crc32

import numpy as np
from scipy import fft

SIZE = 512
"""The side of a texture in km. It is wider than the region, so nothing repeats within a map."""


def named_rng(*names: str) -> np.random.Generator:
    """Random numbers seeded by the names of their purpose, so that adding a purpose leaves the others as they are."""
    return np.random.default_rng([crc32(name.encode()) for name in names])


def texture(
    rng: np.random.Generator, finest: float, widest: float, slope: float, stretch: float = 1, angle: float = 0
) -> np.ndarray:
    """A periodic SIZE × SIZE field of unit variance with wavelengths from about `finest` to `widest` km.

    Between them its amplitude falls as wavenumber ** -slope. Its features are `stretch` times as long as they are wide,
    along `angle` degrees from east.
    """
    north, east = fft.fftfreq(SIZE).astype(np.float32)[:, None], fft.rfftfreq(SIZE).astype(np.float32)
    cosine, sine = float(np.cos(np.radians(angle))), float(np.sin(np.radians(angle)))
    squared = (stretch * (east * cosine + north * sine)) ** 2 + (north * cosine - east * sine) ** 2
    amplitude = (squared + widest**-2) ** (-slope / 2) * np.exp(-np.minimum(squared * finest**2, 30))
    phase = np.float32(2 * np.pi) * rng.random(amplitude.shape, np.float32)
    field = fft.irfft2(amplitude * (np.cos(phase) + 1j * np.sin(phase)))
    return (field - field.mean()) / field.std()


class NoiseTextures:
    """Noise textures from which each day's field is cut at a new random place, at the cost of one look-up a value."""

    def __init__(self, textures: list[np.ndarray], east: np.ndarray, north: np.ndarray) -> None:
        self._layers = len(textures)
        self._values = np.tile(np.array(textures, np.float32), (1, 2, 2)).ravel()
        self._cells = np.rint(north).astype(np.intp) % SIZE * 2 * SIZE + np.rint(east).astype(np.intp) % SIZE

    def draws(self, rng: np.random.Generator, count: int, layers: np.ndarray | None = None) -> np.ndarray:
        """Random offsets into the textures for `count` fields; `layers` chooses the texture of each."""
        layers = rng.integers(self._layers, size=count) if layers is None else layers
        row, column = rng.integers(SIZE, size=(2, count))
        return (layers * 2 * SIZE + row) * 2 * SIZE + column

    def read(self, draws: np.ndarray, index: np.ndarray) -> np.ndarray:
        """(draw, cell) values of the fields at the offsets `draws`, for the cells `index`."""
        return self._values.take(draws[:, None] + self._cells[index], mode="wrap")


def waves(rng: np.random.Generator, east: np.ndarray, north: np.ndarray, count: int, shortest: float) -> np.ndarray:
    """(2 × count, cell) long waves. With independent standard normal weights they add up to unit variance."""
    length = np.geomspace(shortest, 2000, count)
    direction = rng.uniform(0, np.pi) + np.arange(count) * np.pi * (3 - np.sqrt(5))  # the golden angle: no two align
    number = 2 * np.pi / length * [np.cos(direction), np.sin(direction)]
    phase = number.T.astype(np.float32) @ np.array([east, north], np.float32)
    weight = np.sqrt(length / length.sum()).astype(np.float32)[:, None]
    return np.concatenate([weight * np.cos(phase), weight * np.sin(phase)])


def arma_noise(rng: np.random.Generator, shape: tuple[int, ...], memory: float, carry: float = 0) -> np.ndarray:
    """Standard normal ARMA(1, 1) series along the last axis; `memory` is the AR and `carry` the MA coefficient."""
    from scipy.signal import lfilter  # slow to import

    warm_up = int(5 / (1 - memory))
    shocks = rng.standard_normal((*shape[:-1], warm_up + shape[-1]), np.float32)
    scale = np.sqrt((1 - memory**2) / (1 + 2 * memory * carry + carry**2))
    shocks[..., 1:] += np.float32(carry) * shocks[..., :-1]
    return (scale * lfilter([1], [1, -memory], shocks)[..., warm_up:]).astype(np.float32)

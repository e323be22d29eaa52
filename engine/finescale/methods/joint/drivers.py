"""What a temperature is conditioned on: the anomalies of the rain, and of the temperatures drawn before it."""

from dataclasses import dataclass

import numpy as np

from finescale.common.blocks import each_block, map_blocks, slices
from finescale.common.storage import Table, allocate
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.methods.joint.regions import Regions
from finescale.stats.chains import apply_ar1
from finescale.stats.regression import cell_information, cell_step
from finescale.stats.seasons import harmonic_terms, supported_harmonics

_YEARS_A_DEGREE = 35
"""The climate that anomalies are taken from follows a polynomial in time, with one degree for so many years."""
_BROAD = 3
"""How many modes are broad."""


def small_blocks(shape: tuple[int, ...]) -> list[slice]:
    """Blocks of rows of a (day, cell) table that stay in the processor's cache through many small steps."""
    return slices(shape[0], shape[1], 200_000)


@dataclass(frozen=True, eq=False)
class Driver:
    """One variable's anomalies as the link sees them. A gap counts as no anomaly."""

    local: list[tuple[Table, np.ndarray]]
    """(day, cell) anomalies, each with its broad (day, region) part. What is left of one acts on the cell itself."""
    regional: list[np.ndarray]
    """The (day, region) means of its anomalies."""
    main: np.ndarray
    """(day, series): the broadest modes on the day itself, whose effect follows the seasons closely."""
    lesser: np.ndarray
    """(day, series): other days and finer modes, whose effect has one harmonic."""
    smooth: list[np.ndarray]
    """(day, region) series that act on its spread. A spread that jumped would cut the weather's memory and range."""


def _climate_terms(days: Days) -> np.ndarray:
    """(day, term): harmonics of the calendar day, and over many years their slow change."""
    seasons = harmonic_terms(days.day_of_year, supported_harmonics(3, len(days.months)))
    first, last = days.period
    degree = min((last - first) // _YEARS_A_DEGREE, 3)
    in_time = np.polynomial.legendre.legvander(2 * (days.year - first) / max(last - first, 1) - 1, degree)
    return np.column_stack([seasons, *(seasons[:, :3] * power[:, None] for power in in_time.T[1:])]).astype(np.float32)


def remove_climate(values: Table, days: Days) -> None:
    """Turn (day, column) values into anomalies from each column's own seasonal cycle, in place. Gaps become zero."""
    terms, blocks = _climate_terms(days), slices(*values.shape)
    squares = (terms.T.astype(float) @ terms)[:, :, None]

    def sums(rows: slice) -> tuple[np.ndarray, np.ndarray | float]:
        products = terms[rows].T @ values[rows]
        if not np.isnan(products).any():
            return products, 0.0
        block = values[rows]
        return terms[rows].T @ np.nan_to_num(block), cell_information(terms[rows], np.isnan(block).astype(float))

    products, missed = (np.asarray(sum(parts)) for parts in zip(*map_blocks(sums, blocks), strict=True))
    ridge = np.full((terms.shape[1], 1), 1e-3)
    coefficients = cell_step(products, squares - missed, np.zeros_like(products), ridge).astype(np.float32)

    def subtract(rows: slice) -> None:
        anomalies = values[rows] - terms[rows] @ coefficients
        values[rows] = np.nan_to_num(anomalies) if np.any(missed) else anomalies

    each_block(subtract, small_blocks(values.shape))


def regional_means(values: Table, regions: Regions) -> np.ndarray:
    """The (day, region) means of a whole (day, cell) table."""
    return np.concatenate(list(map_blocks(lambda rows: regions.means(values[rows]), slices(*values.shape))))


def shifted(series: np.ndarray, days: Days, lag: int) -> np.ndarray:
    """(day, column) series `lag` days earlier; zero where that day is not there."""
    there = np.roll(days.number, lag) == days.number - lag
    return np.where(there[:, None], np.roll(series, lag, axis=0), 0)


def _recent(series: np.ndarray, days: Days, memory: float, *, ahead: bool = False) -> np.ndarray:
    """A sum over the days before, or `ahead`, whose weights fall by the factor `memory` a day."""
    step = -1 if ahead else 1
    follows = np.roll(days.follows, -1)[::-1] if ahead else days.follows
    total = np.array(shifted(series, days, step)[::step], np.float32, order="C")
    apply_ar1(total, np.full(len(days), memory), np.ascontiguousarray(follows), None)
    return total[::step]


def _lesser(modes: np.ndarray, days: Days) -> list[np.ndarray]:
    """From (day, mode) amplitudes: the broad ones on the days, weeks and months around, and the fine ones for less."""
    broad, fine = modes[:, :_BROAD], modes[:, _BROAD:]
    return [
        *(shifted(broad, days, lag) for lag in (-2, -1, 1, 2)),
        *(_recent(broad, days, memory, ahead=ahead) for memory in (0.75, 0.96) for ahead in (False, True)),
        *([fine, _recent(fine, days, 0.5), _recent(fine, days, 0.5, ahead=True)] if fine.size else []),
    ]


def _smoothed(series: np.ndarray, days: Days, regions: Regions) -> np.ndarray:
    """A mean over five days and over the regions nearby."""
    nearby = series @ regions.nearby
    return np.sum([(3 - abs(lag)) / 6 * shifted(nearby, days, lag) for lag in range(-2, 3)], axis=0)


def rain_driver(rain: Field, regions: Regions) -> Driver:
    """Whether it is wet, and the wetness 2x / (x + x̄), with x̄ the cell's mean wet-day amount.

    Both are anomalies from this very field's climate, so rain that a climate model has changed moves no mean
    temperature. The wetness is bounded, so no downpour can make an absurd one.
    """
    days, values = rain.days, rain.values
    blocks = small_blocks(values.shape)

    def totals(rows: slice) -> np.ndarray:
        amounts = np.fmax(values[rows], 0)
        return np.array([amounts.sum(axis=0), np.sign(amounts).sum(axis=0)], float)

    amount, count = np.sum(list(map_blocks(totals, blocks)), axis=0)
    usual = np.where(count > 0, amount / np.maximum(count, 1), 1).astype(np.float32)

    # Where only regional means are wanted, no table of the cells is kept.
    wet, wetness = (allocate(len(days), len(rain.cells) if regions.sparse else len(regions)) for _ in range(2))

    def fill(rows: slice) -> None:
        amounts = values[rows]
        for table, own in ((wet, np.sign(amounts)), (wetness, 2 * amounts / (amounts + usual))):
            table[rows] = own if regions.sparse else regions.means(own)

    def means_of(table: Table) -> np.ndarray:
        return regional_means(table, regions) if regions.sparse else table[:]

    each_block(fill, blocks)
    heavy = means_of(wetness) ** 2
    for table in (wet, wetness, heavy):
        remove_climate(table, days)
    means = [means_of(wet), means_of(wetness)]
    wet_modes, wetness_modes, heavy_modes = (regions.amplitudes(own) for own in (*means, heavy))
    main = [own[:, :_BROAD] for own in (wet_modes, wetness_modes, heavy_modes)]
    lesser = [*_lesser(wetness_modes, days), wet_modes[:, _BROAD:], *(shifted(main[0], days, lag) for lag in (-1, 1))]
    local = [(wet, regions.broad(means[0])), (wetness, regions.broad(means[1]))] if regions.sparse else []
    return Driver(local, means, np.hstack(main), np.hstack(lesser), [_smoothed(own, days, regions) for own in means])


def temperature_driver(anomalies: Table, days: Days, regions: Regions) -> Driver:
    """(day, cell) anomalies of about unit variance. Their square, which levels off in the tails, gives a bend."""
    means = np.nan_to_num(regional_means(anomalies, regions))
    modes, bend = regions.amplitudes(means), regions.amplitudes(4 * np.tanh(means / 3) ** 2)
    main, lesser = np.hstack([modes[:, :_BROAD], bend[:, :_BROAD]]), np.hstack(_lesser(modes, days))
    return Driver([(anomalies, regions.broad(means))], [means], main, lesser, [_smoothed(means, days, regions)])

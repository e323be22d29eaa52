"""A generator's distribution in each cell, without the luck of a realization."""

from functools import cache
from itertools import count

import numpy as np

from finescale.common.blocks import each_block, slices
from finescale.common.storage import allocate
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.methods.base import Seed, WeatherGenerator
from finescale.stats.strata import stratified_normals

LEAST_DRAWS = 5000


def stratified_field(fit: WeatherGenerator, days: Days, seed: Seed, least: int = LEAST_DRAWS) -> Field:
    """Draws that have each cell's distribution over `days`, which are repeated until there are at least `least`.

    Only statistics of one cell's values mean anything: the order of days and the maps of single days don't.
    """
    repeated = Days(np.tile(days.number, -(-least // len(days))))

    @cache
    def normals(source: int) -> np.ndarray:
        return stratified_normals(repeated.day_of_year, source, seed)

    def draw(rows: slice) -> Field:
        sources = count()
        return fit.draw_days(repeated[rows], lambda: normals(next(sources))[rows])

    first = draw(slice(1))
    values = allocate(len(repeated), len(first.cells))

    def fill(rows: slice) -> None:
        values[rows] = draw(rows).values[:]

    each_block(fill, slices(*values.shape))
    return Field(first.variable, values, repeated, first.cells)

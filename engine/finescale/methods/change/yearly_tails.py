"""Makes the whole year's coldest and hottest days change as the climate model's do."""

from dataclasses import replace
from typing import Any

import numpy as np

from finescale.data.cells import Cells
from finescale.data.field import Field
from finescale.methods.base import Fitted
from finescale.methods.change.path import KNOTS
from finescale.methods.change.space import ChangeMap
from finescale.methods.change.warming import ImposedWarming
from finescale.methods.expectation import stratified_field

_LEVELS = 0.01, 0.99
_TAILS = np.array([np.interp(KNOTS, [-1.75, 0], [1, 0]), np.interp(KNOTS, [0, 1.75], [0, 1])])
"""(cold or hot, knot): how a correction to one tail fades towards the median."""
_SAMPLE_CELLS, _DRAWS, _ROUNDS = 24, 20_000, 2


def with_yearly_tails(
    unchanged: Any, change: ImposedWarming, cells: Cells, past: Field, future: Field, on_map: ChangeMap
) -> Fitted:
    """A temperature generator with `change`, corrected to give the model's change in the area's outer percentiles.

    The year's 1st percentile lies between the knots of a few winter months, whose anomalies the model shapes otherwise
    than the generator does. What is missed there is found on a sample of cells, and added in the months that have those
    days. A long target has no one such percentile, and stays as it is.
    """
    if len(change.path.windows) > 1:
        return replace(unchanged, change=change)
    chosen = np.unique(np.linspace(0, len(cells) - 1, _SAMPLE_CELLS).round().astype(int))
    parents = on_map.parent_model_cell[chosen]
    before, after = (np.quantile(field.values[:][:, parents], _LEVELS, axis=0) for field in (past, future))

    def drawn(generator: Any) -> Field:
        return stratified_field(generator.at_cells(cells[chosen]), unchanged.days, (0,), _DRAWS)

    usual = drawn(unchanged)
    values, month = usual.values[:], usual.days.month - 1
    cold, hot = np.quantile(values, _LEVELS, axis=0)
    wanted = np.array([cold, hot]) + after - before
    counts = np.array([np.bincount(month, beyond.sum(axis=1), 12) for beyond in (values <= cold, values >= hot)])
    in_season = np.minimum(3 * counts / counts.max(axis=1, keepdims=True), 1)
    for _ in range(_ROUNDS):
        reached = np.quantile(drawn(replace(unchanged, change=change)).values[:], _LEVELS, axis=0)
        missed = np.einsum("t,tm,tk->mk", (wanted - reached).mean(axis=1), in_season, _TAILS)
        shape = change.path.shape + missed[..., None].astype(np.float32)
        change = replace(change, path=replace(change.path, shape=shape))
    return replace(unchanged, change=change)

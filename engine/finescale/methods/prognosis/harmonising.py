"""Making a climate model's predictors look like the reanalysis in the training years, keeping their change."""

from dataclasses import replace

import numpy as np

from finescale.data.field import Field
from finescale.methods.prognosis.options import Harmonisation


def harmonised(future: Field, past: Field, reanalysis: Field, kind: Harmonisation) -> Field:
    """`future` less the model's bias in each cell and calendar month. All three are on the same cells."""
    if kind == "none":
        return future
    values = np.array(future.values[:])
    for month in future.days.months:
        modelled, real = (field.values[field.days.month == month].astype(float) for field in (past, reanalysis))
        rows, spread = future.days.month == month, modelled.std(axis=0)
        factor = np.divide(
            real.std(axis=0), spread, out=np.ones_like(spread), where=(spread > 0) & (kind == "mean-and-spread")
        )
        values[rows] = (values[rows] - modelled.mean(axis=0)) * factor + real.mean(axis=0)
    return replace(future, values=values)

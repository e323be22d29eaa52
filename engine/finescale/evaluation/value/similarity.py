"""The perfect-prognosis assumption: is a climate model's predictor distributed as the reanalysis is?"""

from dataclasses import dataclass

import numpy as np

from finescale.common.progress import activity
from finescale.data.cells import Cells
from finescale.data.field import Field
from finescale.evaluation.value.measures import kolmogorov_smirnov
from finescale.evaluation.value.sample import Sample

FORMS = ("raw", "centred", "standardized")
SIGNIFICANCE = 0.05


@dataclass(frozen=True, eq=False)
class Similarity:
    """KS tests as (form, cell), for each of `FORMS`."""

    cells: Cells
    statistic: np.ndarray
    p_value: np.ndarray

    @property
    def rejected(self) -> np.ndarray:
        return self.p_value < SIGNIFICANCE

    @property
    def rejected_share(self) -> np.ndarray:
        return self.rejected.mean(axis=1)


def _forms(field: Field) -> list[Sample]:
    raw = Sample(field.values[:], field.days)
    centred, spread = raw.values - raw.mean, np.sqrt(raw.variance)
    return [raw, Sample(centred, field.days), Sample(centred / np.where(spread > 0, spread, 1), field.days)]


def similarity(modelled: Field, reanalysis: Field) -> Similarity:
    """As Fig. 7 of Bedia et al. (2020), for two fields on the same cells."""
    with activity("Testing the predictors"):
        tests = np.array(list(map(kolmogorov_smirnov, _forms(modelled), _forms(reanalysis))))
    return Similarity(reanalysis.cells, tests[:, 0], tests[:, 1])

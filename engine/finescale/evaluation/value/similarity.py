"""The assumptions of perfect prognosis: that a predictor is informative, and that a climate model simulates it well."""

from dataclasses import dataclass

import numpy as np

from finescale.common.progress import activity
from finescale.data.cells import Cells
from finescale.data.field import Field
from finescale.evaluation.dependence import anomalies
from finescale.evaluation.pairing import areal_mean
from finescale.evaluation.value.measures import kolmogorov_smirnov, pearson
from finescale.evaluation.value.sample import SiteSeries

FORMS = ("raw", "centred", "standardized")
SIGNIFICANCE = 0.05


@dataclass(frozen=True, eq=False)
class Similarity:
    """Kolmogorov–Smirnov tests of a model's predictor against the reanalysis, as (form, cell) for the `FORMS`."""

    cells: Cells
    statistic: np.ndarray
    p_value: np.ndarray

    @property
    def rejected(self) -> np.ndarray:
        return self.p_value < SIGNIFICANCE

    @property
    def rejected_share(self) -> np.ndarray:
        return self.rejected.mean(axis=1)


def _forms(field: Field) -> list[SiteSeries]:
    raw = SiteSeries(field.values[:], field.days)
    centred, spread = raw.values - raw.mean, np.sqrt(raw.variance)
    return [raw, SiteSeries(centred, field.days), SiteSeries(centred / np.where(spread > 0, spread, 1), field.days)]


def similarity(modelled: Field, reanalysis: Field) -> Similarity:
    """Test whether two fields on the same cells have the same distribution, as in Fig. 7 of Bedia et al. (2020)."""
    with activity("Testing the predictors"):
        tests = np.array(list(map(kolmogorov_smirnov, _forms(modelled), _forms(reanalysis))))
    return Similarity(reanalysis.cells, tests[:, 0], tests[:, 1])


def informativeness(predictor: Field, observed: Field) -> np.ndarray:
    """Each predictor cell's correlation with the mean over the sites, both less their seasonal cycle."""
    _, here, there = np.intersect1d(predictor.days.number, observed.days.number, return_indices=True)
    sides = predictor.values[here], areal_mean(observed)[there, None]
    return pearson(*(anomalies(side, predictor.days[here]) for side in sides))

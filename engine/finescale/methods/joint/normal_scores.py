"""Anomalies as normal scores, on which the link is fitted so that each cell keeps its own skewness and tails."""

import numpy as np
from scipy.special import ndtr

from finescale.common.blocks import each_block, slices
from finescale.common.storage import Table
from finescale.data.days import Days
from finescale.stats.site_shapes import SiteShapes, fit_site_shapes, monthly_histograms, seasonal_mean_and_sd


def _inverse(table: np.ndarray) -> np.ndarray:
    """The inverses of (…, knot) rising curves, at the same knots. Beyond a curve's range they are constant."""
    knots = np.linspace(-6, 6, table.shape[-1])
    curves = table.reshape(-1, len(knots)) + 1e-4 * knots
    apart = 100 * np.arange(len(curves))[:, None]  # so that one interpolation serves all the curves
    wanted = np.clip(knots, curves[:, :1], curves[:, -1:]) + apart
    inverse = np.interp(wanted, (curves + apart).ravel(), np.tile(knots, len(curves)))
    return inverse.reshape(table.shape).astype(np.float32)


def to_normal_scores(anomalies: Table, days: Days) -> SiteShapes:
    """Turn (day, cell) anomalies into normal scores by cell and season, in place, and return the way back.

    The way back restores only the area's mean, since a cell's own is for the covariates and the climate to give.
    """
    counts = monthly_histograms(anomalies.__getitem__, days, anomalies.shape[1])
    mean, sd = seasonal_mean_and_sd(counts)
    values = np.linspace(-6.5, 6.5, 400)
    normal = dict.fromkeys((month - 1 for month in days.months), (values, ndtr(values)))
    shapes = fit_site_shapes(counts, normal, np.ones(mean.shape), np.zeros(mean.shape))
    scores = SiteShapes(mean, sd, _inverse(shapes.table))

    def block(rows: slice) -> None:
        own = anomalies[rows]
        gaps = np.isnan(own)
        np.copyto(own, 0, where=gaps)
        scores.apply(own, days.month[rows])
        np.copyto(own, np.nan, where=gaps)
        anomalies[rows] = own

    each_block(block, slices(*anomalies.shape))
    return SiteShapes(shapes.mean, shapes.sd, mean.mean(axis=1)[:, None, None] + sd[:, :, None] * shapes.table)

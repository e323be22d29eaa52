"""The papers' reference methods: empirical quantile mapping and quantile delta mapping."""

import numpy as np

from finescale.common.stages import Stage
from finescale.data.field import TRACE
from finescale.methods.base import BOTH, Case, Fitted, Fixed, Method
from finescale.methods.correction.cellwise import Aligned, Samples, aligned
from finescale.stats.quantiles import delta_map, ordered, quantiles, transfer, without_zeros


def _empirical(data: Aligned, *, step: float, spline: bool) -> Fixed:
    """As R's qmap: median-unbiased quantiles, and its tails for each kind of interpolation."""
    levels = np.append(np.arange(0, 1 - 1e-9, step), 1)

    def correct(month: Samples) -> np.ndarray:
        source, target = (
            quantiles(ordered(part), levels, median_unbiased=True) for part in (month.past, month.observed)
        )
        return transfer(month.future.T, source, target, spline=spline, tails="linear" if spline else "qmap").T

    return data.by_month(correct)


def _fit_empirical(case: Case) -> Stage[Fitted]:
    options = case.options
    return Stage(
        _empirical, aligned(case, "nearest"), step=options.quantile_step, spline=options.interpolation == "spline"
    )


def drizzle_threshold(month: Samples) -> np.ndarray:
    """For each cell, the amount at or below which the model must count as dry to be wet as often as observed."""
    dry_share = (month.observed == 0).sum(axis=0) / np.maximum((~np.isnan(month.observed)).sum(axis=0), 1)
    dry_days = np.round(dry_share * len(month.past)).astype(int)
    return np.where(dry_days > 0, ordered(month.past)[np.arange(len(dry_days)), dry_days - 1], 0)


def _delta(data: Aligned, *, wet_day_correction: bool) -> Fixed:
    def additive(month: Samples) -> np.ndarray:
        return delta_map(month.future.T, ordered(month.observed), ordered(month.past)).T

    def relative(month: Samples) -> np.ndarray:
        threshold = drizzle_threshold(month) if wet_day_correction else 0
        parts = month.observed, month.past * (month.past > threshold), month.future * (month.future > threshold)
        observed, past, future = (without_zeros(part, TRACE, month.ties) for part in parts)
        return delta_map(future.T, ordered(observed), ordered(past), trace=TRACE).T

    return data.by_month(relative if data.observed.variable == "precipitation" else additive)


def _fit_delta(case: Case) -> Stage[Fitted]:
    return Stage(_delta, aligned(case, "bilinear"), wet_day_correction=case.options.wet_day_correction)


METHODS = (
    Method(
        "eqm",
        "Quantile mapping",
        "Bias correction",
        ("temperature",),
        _fit_empirical,
        "Gudmundsson et al. (2012)",
        options=("quantile_step", "interpolation"),
    ),
    Method(
        "qdm",
        "Quantile delta mapping",
        "Bias correction",
        BOTH,
        _fit_delta,
        "Cannon et al. (2015)",
        options=("wet_day_correction",),
    ),
)

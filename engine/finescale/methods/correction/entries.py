"""The catalogue entries of bias correction."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from inspect import Parameter, signature
from typing import Any

from finescale.common.stages import Stage
from finescale.data.quantities import VARIABLES, Variable
from finescale.methods.base import Case, Fitted, Fixed, Method
from finescale.methods.correction import disaggregation, moments, quantile_mapping, regression, richardson
from finescale.methods.correction.cellwise import CorrectionInputs, at_fine_scale, at_model_scale
from finescale.methods.correction.record import fill_gaps
from finescale.methods.correction.shuffle import Shuffled, shuffled
from finescale.methods.plausible_range import Bounded, PlausibleRange, plausible_range, range_at_model_scale

FAMILY, COARSE_FAMILY = "Bias correction", "Bias correction at model scale"
COARSE_SUFFIX = "-coarse"

INFLATING = frozenset({"variance", "variance-detrended", "power", "eqm", "pqm", "dqm", "qdm"})
"""These give a model cell the variability of a fine one, and so inflate areal extremes."""
EXTRAPOLATING = frozenset({"variance", "power", "eqm", "pqm", "qm-regression"})
"""These apply a curve from the training years to the target's values as they are."""

_TEMPERATURE: tuple[Variable, ...] = ("temperature",)
_PRECIPITATION: tuple[Variable, ...] = ("precipitation",)
_BOOK = "Maraun and Widmann (2018)"

Inputs = Callable[[Case], tuple[Stage[Any], Stage[CorrectionInputs]] | tuple[Stage[CorrectionInputs]]]


def _nearest(case: Case) -> tuple[Stage[CorrectionInputs]]:
    return (at_fine_scale(case),)


def _interpolated(case: Case) -> tuple[Stage[CorrectionInputs]]:
    return (at_fine_scale(case, "bilinear"),)


def _coarse(case: Case) -> tuple[Stage[CorrectionInputs]]:
    return (at_model_scale(case),)


def _both_scales(case: Case) -> tuple[Stage[Any], Stage[CorrectionInputs]]:
    return case.observed, at_model_scale(case)


def _option_keys(function: Callable[..., Any]) -> tuple[str, ...]:
    """A method's keyword arguments are the study options that it reads."""
    return tuple(name for name, one in signature(function).parameters.items() if one.kind is Parameter.KEYWORD_ONLY)


def _fit(function: Callable[..., Any], inputs: Inputs, random: bool, bounded: bool, case: Case) -> Stage[Fitted]:
    """The stage that runs a correction on its inputs and options, then bounds and shuffles it if so chosen."""
    result = Stage(function, *inputs(case), **{key: getattr(case.options, key) for key in _option_keys(function)})
    if bounded and case.options.bounded_tails:
        limits = range_at_model_scale(case) if inputs is _coarse else plausible_range(case)
        result = Stage(Bounded, result, limits) if random else Stage(PlausibleRange.bounded, limits, result)
    if not case.options.shuffle:
        return result if random else Stage(Fixed, result)
    observed = at_model_scale(case).pick("observed") if inputs is _coarse else case.observed
    template = Stage(fill_gaps, observed, everywhere=True)
    return Stage(Shuffled, result, template) if random else Stage(Fixed, Stage(shuffled, result, template))


def _entry(
    name: str,
    title: str,
    function: Callable[..., Any],
    citation: str,
    inputs: Inputs = _nearest,
    *,
    summary: str,
    variables: tuple[Variable, ...] = VARIABLES,
    random: bool = False,
    what_if: bool = False,
    bounded: bool = True,
) -> list[Method]:
    """A method's entry, and for a correction that doesn't downscale, a second one that stays on the model's cells."""
    after = ("bounded_tails", "shuffle") if bounded else ("shuffle",)
    options = tuple(dict.fromkeys(_option_keys(function) + after))
    fit = partial(_fit, function, inputs, random, bounded)
    method = Method(name, title, FAMILY, variables, fit, citation, random=random, options=options, summary=summary)
    with_what_if = replace(method, takes_what_if=what_if)
    if random or inputs is _both_scales:
        return [with_what_if]
    twin = replace(
        method, name=name + COARSE_SUFFIX, title=f"{title}, model scale", family=COARSE_FAMILY, scale="model"
    )
    return [with_what_if, replace(twin, fit=partial(_fit, function, _coarse, random, bounded))]


_ENTRIES = (
    *_entry(
        "eqm", "Quantile mapping", quantile_mapping.empirical, "Gudmundsson et al. (2012)",
        summary="The model's days, given the observed distribution.",
    ),
    *_entry(
        "qdm", "Quantile delta mapping", quantile_mapping.quantile_delta, "Cannon et al. (2015)", _interpolated,
        summary="The observed distribution, with the model's change in each quantile.",
    ),
    *_entry(
        "dqm", "Detrended quantile mapping", quantile_mapping.detrended, "Cannon et al. (2015)",
        summary="Quantile mapping that keeps the model's change in the mean.",
    ),
    *_entry(
        "pqm", "Parametric quantile mapping", quantile_mapping.parametric, "Piani et al. (2010)",
        summary="The model's days, mapped between fitted distributions.",
    ),
    *_entry(
        "delta", "Delta change", moments.delta_change, _BOOK,
        what_if=True, bounded=False, summary="The observed days, moved by the model's monthly change.",
    ),
    *_entry(
        "additive", "Additive correction", moments.additive, _BOOK,
        variables=_TEMPERATURE, summary="The model's days, less their monthly bias.",
    ),
    *_entry(
        "scaling", "Scaling", moments.scaling, _BOOK,
        variables=_PRECIPITATION, summary="The model's days, scaled to the observed monthly mean.",
    ),
    *_entry(
        "variance", "Variance correction", moments.variance, _BOOK,
        variables=_TEMPERATURE, summary="The model's days, given the observed mean and spread.",
    ),
    *_entry(
        "variance-detrended", "Detrended variance correction", moments.detrended_variance, _BOOK,
        variables=_TEMPERATURE, summary="The observed mean and spread, with the model's mean change.",
    ),
    *_entry(
        "loci", "Local intensity scaling", moments.local_intensity, "Schmidli et al. (2006)",
        variables=_PRECIPITATION, summary="The model's days, as often and as wet as observed.",
    ),
    *_entry(
        "power", "Power transform", moments.power_transform, "Leander and Buishand (2007)",
        variables=_PRECIPITATION, summary="The model's days, raised to a power to vary as observed.",
    ),
    *_entry(
        "bcsd", "BCSD", disaggregation.monthly_resampling, "Wood et al. (2004)", _both_scales,
        random=True, summary="Observed months, adjusted to the model's corrected means.",
    ),
    *_entry(
        "bcca", "Constructed analogs", disaggregation.constructed_analogs, "Maurer et al. (2010)", _both_scales,
        summary="Each model day, rebuilt from similar observed days.",
    ),
    *_entry(
        "qm-regression", "Mapping and regression", regression.stochastic_regression, "Volosciuk et al. (2017)",
        _both_scales,
        random=True, summary="The corrected model, with random local differences.",
    ),
    *_entry(
        "richardson", "Richardson generator", richardson.change_factors, "Richardson (1981)",
        random=True, what_if=True, summary="Random weather for each cell by itself, with the model's changes.",
    ),
)  # fmt: skip
METHODS = tuple(sorted(_ENTRIES, key=lambda method: method.scale == "model"))

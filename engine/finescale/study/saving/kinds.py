"""What a model file may hold: the kinds of fitted things, and their way to and from a tree of plain values.

The names of these kinds and of their fields are the file format. To add or remove a field after a release, or to change
what it means, raise `FORMAT`, add a step to migrations.py, and run `python -m tests.study.saving.formats.freeze`.
"""

from dataclasses import fields
from typing import Any

import numpy as np
from pyproj import CRS

from finescale.common.storage import DiskTable
from finescale.data.cells import Cells, Stations
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.data.grid import CurvilinearGrid, Grid
from finescale.methods.base import Fixed
from finescale.methods.change.path import ChangePath
from finescale.methods.change.rain import ImposedRain, RainClimate
from finescale.methods.change.space import NodeWeights
from finescale.methods.change.warming import ImposedWarming
from finescale.methods.correction.course import Course
from finescale.methods.correction.disaggregation import MonthlyResampler
from finescale.methods.correction.regression import StochasticRegression
from finescale.methods.correction.richardson import RichardsonGenerator
from finescale.methods.correction.shuffle import Shuffled
from finescale.methods.joint.generator import JointGenerator, LinkedPart
from finescale.methods.joint.link import Link
from finescale.methods.joint.order import TemperatureOrder
from finescale.methods.joint.regions import Regions
from finescale.methods.plausible_range import Bounded, PlausibleRange
from finescale.methods.precipitation.generator import RainGenerator
from finescale.methods.precipitation.latent_field import LatentField
from finescale.methods.prognosis.analogs import Analogs
from finescale.methods.prognosis.features import Predictors
from finescale.methods.prognosis.regression import LinearRegression, TwoStageGlm
from finescale.methods.prognosis.weather_types import WeatherTypes
from finescale.methods.several import SeparateFits
from finescale.methods.space import FieldSampler
from finescale.methods.temperature.generator import TemperatureGenerator
from finescale.methods.temperature.weather import ResidualSampler
from finescale.stats.amounts import Amounts, EmpiricalAmounts
from finescale.stats.arma import Arma
from finescale.stats.covariance import Covariance, CovarianceShape
from finescale.stats.local_amounts import LocalAmounts
from finescale.stats.moments import Moments
from finescale.stats.regression import LinearPredictor
from finescale.stats.residuals import Patterns
from finescale.stats.site_noise import SiteNoise
from finescale.stats.site_shapes import SiteShapes
from finescale.stats.slow_swings import SlowSwings
from finescale.stats.split_normal import SplitNormal
from finescale.study.execution.limit_check import ResultLimits

FORMAT = 2

KINDS: dict[str, type] = {
    "field": Field,
    "days": Days,
    "cells": Cells,
    "grid": Grid,
    "curvilinear_grid": CurvilinearGrid,
    "stations": Stations,
    "fixed": Fixed,
    "separate_fits": SeparateFits,
    "temperature_generator": TemperatureGenerator,
    "weather": ResidualSampler,
    "moments": Moments,
    "seasonal_predictor": LinearPredictor,
    "split_normal": SplitNormal,
    "site_shapes": SiteShapes,
    "slow_swings": SlowSwings,
    "arma": Arma,
    "patterns": Patterns,
    "random_field": FieldSampler,
    "covariance": Covariance,
    "covariance_shape": CovarianceShape,
    "precipitation_generator": RainGenerator,
    "amounts": Amounts,
    "empirical_amounts": EmpiricalAmounts,
    "local_amounts": LocalAmounts,
    "latent_field": LatentField,
    "change_path": ChangePath,
    "node_weights": NodeWeights,
    "imposed_warming": ImposedWarming,
    "imposed_rain": ImposedRain,
    "rain_climate": RainClimate,
    "course": Course,
    "joint_generator": JointGenerator,
    "linked_part": LinkedPart,
    "link": Link,
    "temperature_order": TemperatureOrder,
    "regions": Regions,
    "monthly_resampler": MonthlyResampler,
    "stochastic_regression": StochasticRegression,
    "single_site_generators": RichardsonGenerator,
    "bounded": Bounded,
    "plausible_range": PlausibleRange,
    "result_limits": ResultLimits,
    "shuffled": Shuffled,
    "large_scale_predictors": Predictors,
    "linear_regression": LinearRegression,
    "two_stage_regression": TwoStageGlm,
    "site_noise": SiteNoise,
    "analogs": Analogs,
    "weather_types": WeatherTypes,
}
_NAMES = {kind: name for name, kind in KINDS.items()}
KIND, _CRS, BY_NAME = "finescale_kind", "coordinate_system", "by_name"
_STORED_AS = {"parent_model_cell": "holder"}
"""Fields whose name in the code is not the one in files."""


def stored_names(kind: type) -> dict[str, str]:
    """For each field of a kind, its name in the code by its name in files."""
    return {_STORED_AS.get(one.name, one.name): one.name for one in fields(kind)}


def to_tree(value: Any) -> Any:
    """A fitted model, or any part of one, as a tree of plain values."""
    if type(value) in _NAMES:
        return {KIND: _NAMES[type(value)]} | {
            key: to_tree(getattr(value, own)) for key, own in stored_names(type(value)).items()
        }
    if isinstance(value, dict):
        return {KIND: BY_NAME, "names": tuple(value)} | {f"of_{key}": to_tree(item) for key, item in value.items()}
    if isinstance(value, CRS):
        return {KIND: _CRS, "wkt": value.to_wkt("WKT2_2019")}
    names = isinstance(value, tuple) and all(isinstance(item, str) for item in value)
    numbers = isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biuf"
    if names or numbers or value is None or isinstance(value, str | int | float | DiskTable):
        return value
    raise TypeError(
        f"{type(value).__name__} can't be stored. A frozen dataclass of plain arrays can be added to KINDS."
    )


def from_tree(tree: Any) -> Any:
    """Builds nothing but `KINDS` and coordinate systems. No default stands in for a field that the file lacks."""
    if not isinstance(tree, dict):
        return tree
    given = dict(tree)
    name = given.pop(KIND)
    if name == _CRS:
        return CRS.from_wkt(given["wkt"])
    if name == BY_NAME:
        return {key: from_tree(given[f"of_{key}"]) for key in given["names"]}
    if name not in KINDS:
        raise ValueError(f"'{name}' is no known part of a model")
    names = stored_names(KINDS[name])
    if odd := given.keys() ^ names.keys():
        raise ValueError(f"its {name} should {'not ' * (min(odd) in given)}have '{min(odd)}'")
    return KINDS[name](**{names[key]: from_tree(value) for key, value in given.items()})

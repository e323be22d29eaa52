"""The indices: the nine of Bedia et al. (2020), and Table 15.1 of Maraun and Widmann (2018) for one variable."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from finescale.common.blocks import map_blocks, slices
from finescale.common.progress import activity
from finescale.data.field import Field
from finescale.data.quantities import Variable
from finescale.evaluation.value.sample import SiteSeries, column_means, divide_or_nan
from finescale.evaluation.value.spatial import SitePairs
from finescale.stats.quantiles import percentile

Aspect = Literal["Marginal", "Temporal", "Spatial"]
Indices = dict[str, np.ndarray]
"""By name: a value for each site, or for a spatial index a single one."""


@dataclass(frozen=True)
class Index:
    """A statistic that describes one data set, with its labels and how two values of it are compared."""

    name: str
    title: str
    unit: str
    aspect: Aspect
    compute: Callable[[Any], Any]
    """Of a `SitePairs` for the spatial aspect, else of a `SiteSeries`."""
    large_bias: float | None = None
    """For an index that is compared by difference, a bias that is clearly bad. The others are compared by ratio."""

    @property
    def relative(self) -> bool:
        return self.large_bias is None

    @property
    def change_unit(self) -> str:
        return "%" if self.relative else self.unit


def _spells(kind: str) -> list[Index]:
    title = f"{kind.title()} spells"
    return [
        Index(f"{kind}_spell_max", f"{title}: yearly longest", "days", "Temporal", lambda s: s.longest_spell(kind)),
        Index(f"{kind}_spell_mean", f"{title}: mean", "days", "Temporal", lambda s: s.spells(kind).mean),
        Index(
            f"{kind}_spell_p90",
            f"{title}: 90th percentile",
            "days",
            "Temporal",
            lambda s: s.spells(kind).percentile(90),
        ),
    ]


def _lag(lag: int) -> Index:
    return Index(f"acf{lag}", f"Autocorrelation, lag {lag}", "", "Temporal", lambda s: s.autocorrelation[lag], 0.3)


def _common_indices(unit: str, large: float | None) -> dict[str, Index]:
    """The indices that both variables have in their own unit."""
    rows: list[tuple[str, str, Aspect, Callable[[SiteSeries], np.ndarray]]] = [
        ("mean", "Mean", "Marginal", lambda s: s.mean),
        ("p98", "98th percentile", "Marginal", lambda s: s.percentile(98)),
        ("return_level", "20-year maximum", "Marginal", lambda s: s.return_level(20)),
        ("annual_cycle_min", "Annual cycle: minimum", "Temporal", lambda s: s.cycle_range[0]),
        ("annual_cycle_max", "Annual cycle: maximum", "Temporal", lambda s: s.cycle_range[1]),
    ]
    return {name: Index(name, title, unit, aspect, compute, large) for name, title, aspect, compute in rows}


_IN_MM, _IN_DEGREES = _common_indices("mm/day", None), _common_indices("°C", 3.0)
_SPATIAL = [
    Index("decorrelation_length", "Decorrelation length", "km", "Spatial", SitePairs.decorrelation_length),
    Index("variogram_range", "Variogram range", "km", "Spatial", SitePairs.variogram_range),
    Index("tail_length", "Tail-dependence length", "km", "Spatial", SitePairs.tail_length),
]
_PRECIPITATION = [
    _IN_MM["mean"],
    Index("variance", "Variance", "mm²/day²", "Marginal", lambda s: s.variance),
    Index("skewness", "Skewness", "", "Marginal", lambda s: s.skewness),
    Index("r01", "R01: share of wet days", "", "Marginal", lambda s: s.share(s.kind("wet"))),
    Index("sdii", "SDII: wet-day mean", "mm/day", "Marginal", lambda s: column_means(s.wet_values)),
    Index("r10", "R10: share of days ≥ 10 mm", "", "Marginal", lambda s: s.share(s.values >= 9.9999)),
    _IN_MM["p98"],
    Index("p98_wet", "98th percentile of wet days", "mm/day", "Marginal", lambda s: percentile(s.wet_values, 98)),
    _IN_MM["return_level"],
    Index("ww_prob", "Share of wet-wet pairs", "", "Temporal", lambda s: s.pairs("wet", "wet")),
    Index("dw_prob", "Share of dry-wet pairs", "", "Temporal", lambda s: s.pairs("dry", "wet")),
    *_spells("wet"),
    *_spells("dry"),
    *map(_lag, (1, 2, 3)),
    _IN_MM["annual_cycle_min"],
    _IN_MM["annual_cycle_max"],
    Index(
        "annual_cycle_relative_amplitude",
        "Annual cycle: relative amplitude",
        "%",
        "Temporal",
        lambda s: 100 * divide_or_nan(s.amplitude, column_means(s.cycle)),
    ),
    *_SPATIAL,
]
_TEMPERATURE = [
    _IN_DEGREES["mean"],
    Index("variance", "Variance", "°C²", "Marginal", lambda s: s.variance),
    Index("skewness", "Skewness", "", "Marginal", lambda s: s.skewness, 0.6),
    Index("p02", "2nd percentile", "°C", "Marginal", lambda s: s.percentile(2), 3.0),
    _IN_DEGREES["p98"],
    Index("return_level_low", "20-year minimum", "°C", "Marginal", lambda s: s.return_level(20, -1), 3.0),
    _IN_DEGREES["return_level"],
    Index("frost_days", "Share of days < 0 °C", "", "Marginal", lambda s: s.share(s.values < 0), 0.08),
    Index("hot_days", "Share of days > 25 °C", "", "Marginal", lambda s: s.share(s.values > 25), 0.08),
    *_spells("warm"),
    *_spells("cold"),
    *map(_lag, (1, 2, 3)),
    _IN_DEGREES["annual_cycle_min"],
    _IN_DEGREES["annual_cycle_max"],
    Index("annual_cycle_amplitude", "Annual cycle: amplitude", "°C", "Temporal", lambda s: s.amplitude, 3.0),
    *_SPATIAL,
]
INDICES: dict[Variable, dict[str, Index]] = {
    "precipitation": {index.name: index for index in _PRECIPITATION},
    "temperature": {index.name: index for index in _TEMPERATURE},
}


def indices(field: Field) -> Indices:
    """Every index of the field's variable; NaN where one can't be had, such as SDII with no wet day."""
    everything = INDICES[field.variable].values()

    def block(sites: slice) -> Indices:
        sample = SiteSeries(np.ascontiguousarray(field.values[:, sites]), field.days)
        return {index.name: index.compute(sample) for index in everything if index.aspect != "Spatial"}

    with activity("Computing the indices"):
        parts = list(map_blocks(block, slices(len(field.cells), len(field.days), 1_000_000)))
        network = SitePairs(field)
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]} | {
            index.name: np.array([index.compute(network)]) for index in _SPATIAL
        }

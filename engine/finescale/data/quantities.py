"""The table of quantities: all that differs between mean, minimum and maximum temperature and precipitation.

Code asks a quantity what it is like, such as whether it has dry days, and not which one it is. A new quantity is a
row here and a generator.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

Variable = Literal["temperature", "precipitation"]
"""The physical variable, which decides the units and the methods that apply. Several quantities may share one."""


@dataclass(frozen=True, eq=False)
class Quantity:
    """One daily quantity, as it is read, simulated, written and drawn."""

    name: str
    """As in CMIP, in a study's `variables` and in result files."""
    variable: Variable
    title: str
    units: str
    """Of every field in memory, for people to read."""
    cf_attributes: Mapping[str, str]
    daily_statistic: str
    """What stands for the day, as CF's `cell_methods` calls it."""
    limits: tuple[float, float]
    """A little beyond the world's daily records."""
    readable_range: tuple[float, float]
    """Outside it, a daily value in a file can only be a code for a gap."""
    intermittent: bool
    """Zero on many days and never negative, so that changes are ratios and wet days are counted."""
    rank: int | None
    """Its place in an order that holds on every day within its variable, as minimum ≤ mean ≤ maximum does."""
    default_methods: tuple[tuple[str, ...], tuple[str, ...]]
    """Without a climate model, and with one."""
    default_prognosis: str
    """The method that is added to those when a study has predictors."""
    standard_names: str
    """A regular expression for the CF standard names of its variable."""
    variable_names: str
    """A regular expression for the lower-case words by which files call its variable, whichever quantity they hold."""
    usual_names: str
    """The same for the words that mean this very quantity."""
    statistic_names: str
    """The same for the words that tell it from the variable's other quantities, as "max" does in "max temperature"."""
    dependence_scores: tuple[str, str, str]
    """The metrics by which a model search judges dependence: two in time, then one in space."""
    map_statistics: Mapping[str, str]
    """The titles of the statistics that are worth a map, by their names in `evaluation.marginal.statistic`."""
    colours: str
    """Matplotlib's colour map for its values."""
    bias_colours: str
    """The diverging colour map for its biases and changes."""
    statistic_colours: Mapping[str, str] = field(default_factory=dict)
    """By statistic, a colour map that suits it better than `colours`."""
    preset_options: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By preset, the options that it sets for this quantity alone."""

    @property
    def cell_methods(self) -> str:
        return f"time: {self.daily_statistic}"

    @property
    def bias_units(self) -> str:
        return "%" if self.intermittent else self.units


def _air_temperature(long_name: str) -> dict[str, str]:
    return {"standard_name": "air_temperature", "long_name": long_name, "units": "degC"}


_MEAN_TEMPERATURE = Quantity(
    name="tas",
    variable="temperature",
    title="Temperature",
    units="°C",
    cf_attributes=_air_temperature("air temperature"),
    daily_statistic="mean",
    limits=(-90.0, 57.0),
    readable_range=(-95, 62),
    intermittent=False,
    rank=1,
    default_methods=(("xstar",), ("xstar-trend", "eqm")),
    default_prognosis="linear-random",
    dependence_scores=("lag1_cell_error", "lag1_area_error", "semivariogram_error"),
    map_statistics={
        "mean": "Mean",
        "lowest_day": "Coldest day",
        "highest_day": "Warmest day",
        "sd": "Standard deviation",
        "p05": "5th percentile",
        "p95": "95th percentile",
    },
    colours="RdYlBu_r",
    bias_colours="RdBu_r",
    statistic_colours={
        "sd": "viridis",
        "lowest_day": "YlGnBu_r",
        "p05": "YlGnBu_r",
        "highest_day": "YlOrRd",
        "p95": "YlOrRd",
    },
    standard_names="air_temperature",
    variable_names=r"tas(max|min)?(adjust)?|t|t[gxnm]|t2m?|2t|m[xn]2t|t(mean|avg|ave|max|min|med|abs|moy|air)d?|ta[mnx]"
    r"|tm[kpxn]|air|temp|\w*temp[eé]rat\w*",
    usual_names=r"tasadjust|t[gm]|t(mean|avg|ave|med|abs|moy)d?|tam|tmk",
    statistic_names=r"mean|average|avg|mid+eltemp\w*",
)
_ROWS = (
    _MEAN_TEMPERATURE,
    replace(
        _MEAN_TEMPERATURE,
        name="tasmin",
        title="Minimum temperature",
        cf_attributes=_air_temperature("daily minimum air temperature"),
        daily_statistic="minimum",
        rank=0,
        usual_names=r"tasmin(adjust)?|tnk?|mn2t|t(2m)?mind?|tan|tmn",
        statistic_names=r"min|minim\w+",
    ),
    replace(
        _MEAN_TEMPERATURE,
        name="tasmax",
        title="Maximum temperature",
        cf_attributes=_air_temperature("daily maximum air temperature"),
        daily_statistic="maximum",
        rank=2,
        usual_names=r"tasmax(adjust)?|txk?|mx2t|t(2m)?maxd?|tax|tmx",
        statistic_names=r"max|ma(x|ks)im\w+",
    ),
    Quantity(
        name="pr",
        variable="precipitation",
        title="Precipitation",
        units="mm/day",
        cf_attributes={"standard_name": "lwe_precipitation_rate", "long_name": "precipitation", "units": "mm day-1"},
        daily_statistic="mean",  # of a rate, which is the day's total
        limits=(0.0, 1900.0),
        readable_range=(-0.5, 2000),
        intermittent=True,
        rank=None,
        default_methods=(("wg-stationary",), ("wg-full", "qdm")),
        default_prognosis="glm-random",
        dependence_scores=("wet_wet_error", "lag1_area_error", "correlogram_error"),
        map_statistics={
            "mean": "Mean",
            "highest_day": "Wettest day",
            "wet_share": "Wet-day frequency",
            "wet_mean": "Wet-day mean",
            "wet_sd": "Wet-day spread",
            "p95": "95th percentile",
        },
        colours="YlGnBu",
        bias_colours="BrBG",
        standard_names=r"(lwe_)?(thickness_of_)?(precipitation|rainfall)_(flux|amount|rate)",
        variable_names=r"pr(adjust)?|p|rr|tp|prtot|prcp|pcp|ppt|pre|prec|prate|rsk|rhiresd|pr[eé]cip\w*|rain(fall)?"
        r"|nedb[oø]r\w*|nederb[oö]rd\w*|niederschlag\w*|pluie",
        usual_names="pr",
        statistic_names="total|sum",
        preset_options={
            "published": {"variogram": "matern", "model_area": "catchment"},
            # Temperature needs no anisotropy: its leading patterns already carry its directions.
            "refined": {
                "variogram": "matern",
                "model_area": "catchment",
                "anisotropy": True,
                "latent_correlation": "tetrachoric",
                "amount_field": True,
                "local_amounts": True,
                "local_persistence": True,
                "slow_variation": True,
            },
        },
    ),
)

QUANTITIES: dict[str, Quantity] = {row.name: row for row in _ROWS}
VARIABLES: tuple[Variable, ...] = tuple(dict.fromkeys(row.variable for row in _ROWS))


def quantity_of(name: str) -> Quantity:
    """The quantity of that name; for a variable such as "temperature", its first row."""
    return QUANTITIES.get(name) or next(row for row in _ROWS if row.variable == name)

"""The settings of all methods: the `[options]` table of a study."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field

from finescale.data.quantities import quantity_of
from finescale.methods.change.options import ChangeOptions
from finescale.methods.correction.options import CorrectionOptions
from finescale.methods.joint.options import JointOptions
from finescale.methods.precipitation.options import RainOptions
from finescale.methods.prognosis.options import PrognosisOptions
from finescale.methods.temperature.options import TemperatureOptions
from finescale.stats.covariance import Family

Preset = Literal["refined", "published"]
Climate = Literal["shared", "surfaces", "cell", "pooled"]
SignalPart = Literal[
    "amount-level", "amount-season", "amount-trend",
    "occurrence-level", "occurrence-season", "occurrence-trend",
    "shape", "persistence",
]  # fmt: skip
ArmaTerms = Annotated[int, Field(ge=0, le=5)]


class Options(JointOptions, RainOptions, TemperatureOptions, ChangeOptions, PrognosisOptions, CorrectionOptions):
    """Each default is the papers' model for temperature, and what the code did before the option existed.

    Stored studies rely on that: see study/config/upgrade.py. `preset_values` gives what a preset changes. Each
    description is shown beside its control in the dashboard.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    preset: Preset = Field("published", description="With every refinement, or as in the papers.")

    covariates: tuple[str, ...] = Field(
        ("lat", "lon", "elevation"),
        description="What explains differences between cells. Valley height is above the nearby floor.",
    )
    harmonics: int = Field(2, ge=0, le=4, description="Pairs of sine and cosine waves that shape the year.")
    trend: bool = Field(True, description="A straight-line change over the years.")
    climate: Climate = Field(
        "shared",
        description="One for all cells, smooth surfaces, or one for each cell, which pooling pulls to the covariates.",
    )
    amount_surface: Literal["linear", "smooth", "smooth-elevation"] = Field(
        "smooth", description="How the mean wet-day amount varies over the map."
    )
    amount_distribution: Literal["gamma-pearson", "gamma", "heavy-tailed", "empirical"] = Field(
        "gamma-pearson",
        description="The spread of wet-day amounts: a gamma, a heavier tail, or just as observed.",
    )

    marginal: Literal["split-normal", "gaussian"] = Field(
        "split-normal", description="A split normal lets winters have a long cold tail."
    )
    arma: Literal["auto"] | tuple[ArmaTerms, ArmaTerms] = Field(
        "auto", description="The memory of the areal mean. Automatic takes the lowest AIC up to (3, 3)."
    )
    yearly_variability: bool = Field(False, description="Adds the differences between years that daily memory misses.")
    latent_correlation: Literal["kendall", "censored", "matched", "tetrachoric"] = Field(
        "kendall",
        description="Kendall's τ is too low where many days are dry. The others aren't; tetrachoric suits two fields.",
    )

    variogram: Family = Field("exponential", description="How quickly cells grow unlike with distance.")
    nugget: bool = Field(True, description="Noise that even neighbours don't share.")
    anisotropy: bool = Field(False, description="Lets the range depend on direction.")
    centre_field: bool = Field(False, description="Keeps the random field from adding to the areal mean a second time.")
    field_persistence: bool = Field(False, description="Lets local anomalies last from one day to the next.")
    close_pairs: bool = Field(False, description="Close cells count for more in the fit of the semivariogram.")
    patterns: int = Field(0, ge=0, le=12, description="Recurring maps, such as inversions, learnt from the data.")

    model_area: Literal["covered", "catchment"] = Field(
        "covered", description="Fit the model scale wherever observations cover it, or in the catchment only."
    )
    extrapolate_trend: bool = Field(True, description="Carries the observed trend on into the target period.")
    signal: tuple[SignalPart, ...] = Field(
        ("amount-level", "amount-season", "amount-trend", "occurrence-level", "occurrence-season", "occurrence-trend"),
        description="The changes taken from the climate model.",
    )
    significance: Literal["independent", "years", "none"] = Field(
        "independent", description="Keeps a change in season or trend only if it passes this test at the 0.05 level."
    )

    interval: Literal["years", "cells"] = Field(
        "years",
        description="What a score's 90% interval resamples. Cells, as in the papers, give far too narrow a one.",
    )


def preset_values(preset: str, variable: str) -> dict[str, Any]:
    """What a preset sets for one variable, where it differs from the defaults of `Options`."""
    values: dict[str, Any] = {"preset": preset}
    if preset == "refined":
        values |= {
            "climate": "pooled",
            "amount_distribution": "empirical",
            "yearly_variability": True,
            "latent_correlation": "matched",
            "anisotropy": False,
            "centre_field": True,
            "field_persistence": True,
            "patterns": 4,
            "net_patterns": True,
            "close_pairs": True,
            "site_shapes": True,
            "thin_days": True,
            "bounded_tails": True,
            "seasonal_variability": True,
            "extrapolate_trend": False,
            "significance": "years",
            "model_change": "seasonal",
        }
    return values | dict(quantity_of(variable).preset_options.get(preset, {}))

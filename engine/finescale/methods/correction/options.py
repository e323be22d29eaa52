"""The options of the bias-correction methods."""

from typing import ClassVar, Literal

from pydantic import BaseModel, Field

Window = Literal["month", "31-day"]
TailChoice = Literal["auto", "constant", "linear", "clamped", "ratio"]


class CorrectionOptions(BaseModel):
    """The keys of a study's `[options]` that bias correction reads."""

    FOR_INTERMITTENT: ClassVar[frozenset[str]] = frozenset({"wet_day_correction", "rain_change"})
    """The options that apply only to quantities with dry days."""

    quantile_step: float = Field(0.1, ge=0.001, le=0.5, description="The spacing of the quantiles that are matched.")
    interpolation: Literal["spline", "linear"] = Field("spline", description="The curve between the matched quantiles.")
    tails: TailChoice = Field(
        "auto", description="Beyond the training range, keeps the last correction, slope, value or ratio."
    )
    bounded_tails: bool = Field(
        False, description="Holds extremes near the observed range plus the model's change, in place of straight lines."
    )
    window: Window = Field("month", description="One mapping for each month, or for each day from the 31 around it.")
    wet_day_correction: bool = Field(
        True, description="Removes drizzle or adds light rain until the model is wet as often as observed."
    )
    rain_change: Literal["relative", "additive"] = Field(
        "relative", description="Keeps the model's change in each quantile of rain in percent, or in millimetres."
    )
    analog_days: int = Field(30, ge=1, le=100, description="How many similar observed days are blended into each day.")
    shuffle: bool = Field(
        False, description="Reorders the days as in the observations, which restores their patterns and spells."
    )

"""The options of the temperature generator's later refinements."""

from pydantic import BaseModel, Field


class TemperatureOptions(BaseModel):
    """The keys of a study's `[options]` that only the temperature generator reads."""

    site_shapes: bool = Field(
        False, description="Gives each cell its observed skewness and tails in each season. Needs the split normal."
    )
    seasonal_variability: bool = Field(
        False, description="Slow swings make each season differ between years as much as observed."
    )
    net_patterns: bool = Field(
        False, description="The patterns keep only what the random field doesn't explain, so nothing counts twice."
    )
    thin_days: bool = Field(
        False, description="Quicker on a large area: the semivariogram is taken from every second or third day."
    )

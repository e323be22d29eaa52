"""The options of the temperature generator's tails and slow variation."""

from pydantic import BaseModel, Field


class TemperatureOptions(BaseModel):
    """The keys of a study's `[options]` that refine the extremes and the seasons of generated temperature."""

    site_shapes: bool = Field(
        False, description="Gives each cell its observed skewness and tails in each season. Needs the split normal."
    )
    seasonal_variability: bool = Field(
        False, description="Slow swings make each season differ between years as much as observed."
    )

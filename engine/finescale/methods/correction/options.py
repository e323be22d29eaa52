"""The options of the bias-correction methods."""

from typing import Literal

from pydantic import BaseModel, Field


class CorrectionOptions(BaseModel):
    quantile_step: float = Field(0.1, ge=0.001, le=0.5, description="The spacing of the quantiles that are matched.")
    interpolation: Literal["spline", "linear"] = Field("spline", description="The curve between the matched quantiles.")
    wet_day_correction: bool = Field(
        True, description="Removes the model's drizzle until it is wet as often as observed."
    )

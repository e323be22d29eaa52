"""The options that say how a generator takes a climate model's change."""

from typing import Literal, get_args

from pydantic import BaseModel, Field

ChangePart = Literal["seasons", "path", "smooth-map", "spread", "tails", "wet-share"]


class ChangeOptions(BaseModel):
    """The keys of a study's `[options]` that shape the change."""

    model_change: Literal["regression", "seasonal"] = Field(
        "regression", description="The papers' regressions, or each model cell's own change by season and year."
    )
    change_parts: tuple[ChangePart, ...] = Field(
        get_args(ChangePart), description="What the seasonal change takes beyond one mean for each model cell."
    )

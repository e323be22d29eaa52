"""The options that give the precipitation generator its memory and extremes."""

from pydantic import BaseModel, Field


class RainOptions(BaseModel):
    """The keys of a study's `[options]` that only the precipitation generator reads."""

    amount_field: bool = Field(
        False, description="A second random field, so that amounts last less long and reach less far than wet days."
    )
    local_amounts: bool = Field(False, description="Lets the spread of amounts differ between cells and seasons.")
    local_persistence: bool = Field(False, description="Lets rain last longer in some cells than in others.")
    slow_variation: bool = Field(False, description="Wet and dry weeks, which give seasons their spread between years.")

"""The options of the joint generator."""

from pydantic import BaseModel, Field


class JointOptions(BaseModel):
    """The keys of a study's `[options]` that only `wg-joint` reads."""

    link: bool = Field(True, description="Lets temperature depend on the rain. Off, the two are drawn independently.")

"""`[runoff]`: the table that sends a study's weather through the runoff model."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from finescale.study.config.tables import TomlTable


class Runoff(TomlTable):
    """A gauge to calibrate the runoff model on. An empty table gives the model typical parameters."""

    discharge: str | None = None
    gauge: Annotated[str | None, Field(coerce_numbers_to_str=True)] = None
    units: str | None = None
    area: Annotated[float, Field(gt=0, le=1e7)] | None = None
    demo: bool = False

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if self.discharge and self.demo:
            raise ValueError("give either discharge or demo = true")
        if (self.gauge or self.units) and not self.discharge:
            raise ValueError("gauge and units describe a file of discharge; name it with discharge = ...")
        return self

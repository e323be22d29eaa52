"""The tables of a study file that name its data: observations, climate models, catchments and predictors."""

from numbers import Real
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo, create_model, model_validator

from finescale.data.quantities import QUANTITIES

BUILT_IN_COVARIATES = ("lat", "lon", "elevation", "coast", "valley")
WHAT_IF_BOUNDS = {"temperature": (-20, 20), "precipitation": (-100, 500)}

Names = Annotated[tuple[str, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
"""A list of texts, for which a single text may stand."""


class TomlTable(BaseModel):
    """A table that can't be changed and that refuses keys which it doesn't know."""

    model_config = ConfigDict(frozen=True, extra="forbid")


class DataFiles(TomlTable):
    """Where one daily variable is stored, and what has to be said to read it."""

    files: Names = ()
    name: str | None = None
    units: str | None = None
    member: Annotated[str | None, Field(coerce_numbers_to_str=True)] = None
    label: str | None = None


if TYPE_CHECKING:
    _WithVariableTables = DataFiles
else:
    _WithVariableTables = create_model(
        "WithVariableTables", __base__=DataFiles, **dict.fromkeys(QUANTITIES, (DataFiles | None, None))
    )


class DataSet(_WithVariableTables):
    """The files of all variables. A table within it, such as `[observations.pr]`, overrules it for one variable."""

    @property
    def variable_tables(self) -> dict[str, DataFiles]:
        return {name: table for name in QUANTITIES if (table := getattr(self, name))}

    @property
    def has_files(self) -> bool:
        return any(table.files for table in (self, *self.variable_tables.values()))

    def of_variable(self, name: str) -> Self:
        """The same table with the keys of that variable's own in place."""
        own = self.variable_tables.get(name, DataFiles()).model_dump(exclude_defaults=True)
        return self.model_copy(update=dict.fromkeys(QUANTITIES) | own)


class Observations(DataSet):
    """`[observations]`."""

    elevation: str | None = None
    rasters: dict[str, str] = Field(default_factory=dict)
    demo: bool = False

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if self.has_files == self.demo:
            raise ValueError("give either files or demo = true")
        if taken := set(self.rasters) & {*BUILT_IN_COVARIATES, "intercept", "trend"}:
            raise ValueError(f"a raster can't be called '{taken.pop()}'; choose another name")
        return self


def _twelve_months(value: Any, info: ValidationInfo) -> Any:
    """Refuse anything but one number or twelve within `WHAT_IF_BOUNDS`."""
    (low, high), numbers = WHAT_IF_BOUNDS[str(info.field_name)], value if isinstance(value, list | tuple) else [value]
    if len(numbers) not in (1, 12) or not all(isinstance(one, Real) and not isinstance(one, bool) for one in numbers):
        raise ValueError("give one number, or twelve for January to December")
    if not all(low <= one <= high for one in numbers):
        raise ValueError(f"the change must lie between {low} and {high}; it is in °C, or in per cent for precipitation")
    return numbers[0] if len(numbers) == 1 else value


class WhatIf(TomlTable):
    """`change = {...}`: how much warmer in °C and how much wetter in per cent than in the training years."""

    temperature: Annotated[float | tuple[float, ...], BeforeValidator(_twelve_months)] = 0.0
    precipitation: Annotated[float | tuple[float, ...], BeforeValidator(_twelve_months)] = 0.0

    @model_validator(mode="before")
    @classmethod
    def _some_change(cls, given: Any) -> Any:
        if not given or not isinstance(given, dict | WhatIf):
            raise ValueError("give temperature, precipitation or both, as in change = { temperature = 2 }")
        return given

    def monthly(self, variable: str) -> tuple[float, ...]:
        """One variable's change in January to December."""
        given = getattr(self, variable)
        return given if isinstance(given, tuple) else (given,) * 12


class ClimateModel(DataSet):
    """`[models.NAME]`: one run of a climate model, over both the training and the target years; or a what-if."""

    upscale: Annotated[int, Field(ge=1)] | None = None
    demo: Literal["cool", "warm", "mild", "hot", "dry"] | None = None
    predictors: Names = ()
    change: WhatIf | None = None

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        origins = [origin for origin in (self.has_files or self.upscale, self.demo) if origin]
        if self.change and (origins or self.predictors):
            raise ValueError("change stands in for a model's data; give it a [models.NAME] table of its own")
        if len(origins) > 1 or not (origins or self.predictors or self.change):
            raise ValueError("give one of files, upscale and demo, or change for a what-if")
        return self

    @property
    def is_perfect(self) -> bool:
        """Whether it is the observations averaged. With files, `upscale` averages those instead."""
        return bool(self.upscale and not self.has_files)

    @property
    def has_variable(self) -> bool:
        """False for a model that is given by its predictors alone, and for a what-if."""
        return bool(self.has_files or self.upscale or self.demo)


class Catchments(TomlTable):
    """`[catchments]`: a file of outlines, and which of them to run."""

    file: str | None = None
    select: Names = ()
    name_field: str | None = None
    crs: str | None = None


class PredictorFiles(TomlTable):
    """`[predictors]`: the reanalysis fields from which perfect prognosis learns."""

    files: Names = ()
    demo: bool = False
    levels: dict[str, Annotated[int, Field(ge=1, le=1100)]] | None = None
    day_offset: Annotated[int, Field(ge=-2, le=2)] | None = None

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if bool(self.files) == self.demo:
            raise ValueError("give either files or demo = true")
        return self

"""The study: one validated description that drives the dashboard, the command line and Python."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from finescale.common.errors import InputError, suggest
from finescale.common.limits import REALIZATIONS
from finescale.data.quantities import Variable
from finescale.methods.catalogue import CATALOGUE
from finescale.methods.options import Options, preset_values

BUILT_IN_COVARIATES = ("lat", "lon", "elevation", "coast", "valley")

Names = Annotated[tuple[str, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
Year = Annotated[int, Field(ge=1, le=9999)]


class TomlTable(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class DataFiles(TomlTable):
    files: Names = ()
    name: str | None = None
    units: str | None = None
    member: Annotated[str | None, Field(coerce_numbers_to_str=True)] = None
    label: str | None = None


class Observations(DataFiles):
    elevation: str | None = None
    rasters: dict[str, str] = {}
    demo: bool = False

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if bool(self.files) == self.demo:
            raise ValueError("give either files or demo = true")
        if taken := set(self.rasters) & {*BUILT_IN_COVARIATES, "intercept", "trend"}:
            raise ValueError(f"a raster can't be called '{taken.pop()}'; choose another name")
        return self


class ClimateModel(DataFiles):
    upscale: Annotated[int, Field(ge=1)] | None = None
    demo: Literal["cool", "warm"] | None = None
    predictors: Names = ()

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        origins = bool(self.files) + bool(self.upscale) + bool(self.demo)
        if origins > 1 or not (origins or self.predictors):
            raise ValueError("give one of files, upscale and demo")
        return self

    @property
    def has_variable(self) -> bool:
        """False for a model that is given by its predictors alone."""
        return bool(self.files or self.upscale or self.demo)


class Catchments(TomlTable):
    file: str | None = None
    select: Names = ()
    name_field: str | None = None
    crs: str | None = None


class PredictorFiles(TomlTable):
    files: Names = ()
    demo: bool = False

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if bool(self.files) == self.demo:
            raise ValueError("give either files or demo = true")
        return self


class Study(TomlTable):
    """See docs/study-file.md for every key. Make one with `Study.of` or `load_study`, which give clear errors."""

    variable: Variable
    train: tuple[Year, Year]
    target: tuple[Year, Year] | None = None
    folds: Annotated[int, Field(ge=2)] | Literal["years"] | tuple[tuple[Year, ...], ...] | None = None
    methods: Annotated[Names, Field(min_length=1)]
    realizations: Annotated[int, Field(ge=1, le=REALIZATIONS)] = 1
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    format: Literal["netcdf", "zarr"] = "netcdf"
    pseudo_reality: str | None = None
    observations: Observations
    catchments: Catchments | None = None
    models: dict[str, ClimateModel] = {}
    predictors: PredictorFiles | None = None
    options: Options

    @model_validator(mode="before")
    @classmethod
    def _fill_defaults(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not isinstance(options := given.get("options", {}), dict):
            return given
        variable: Variable = "precipitation" if given.get("variable") == "precipitation" else "temperature"
        alone, with_model = _DEFAULT_METHODS[variable]
        options = preset_values(options.get("preset", "refined"), variable) | options
        return {"methods": with_model if given.get("models") else alone, **given, "options": options}

    @model_validator(mode="after")
    def _periods(self) -> Self:
        for key, period in (("train", self.train), ("target", self.target)):
            if period and period[0] > period[1]:
                raise ValueError(f"{key} = {list(period)} runs backwards; give the first year first")
        if (self.target is None) == (self.folds is None):
            raise ValueError("give either target = [first, last] or folds, to cross-validate over the training years")
        years = self.training_years
        if isinstance(self.folds, int) and self.folds > len(years):
            raise ValueError(f"folds = {self.folds} is more than the {len(years)} training years; choose fewer")
        if isinstance(self.folds, tuple):
            listed = [year for fold in self.folds for year in fold]
            if len(self.folds) < 2 or not all(self.folds) or len(set(listed)) < len(listed) or set(listed) - set(years):
                raise ValueError("folds must be two or more lists of training years, with no year in two of them")
        return self

    @model_validator(mode="after")
    def _references(self) -> Self:
        for name in self.methods:
            self._check_method(name)
        for covariate in self.options.covariates:
            if covariate not in (known := (*BUILT_IN_COVARIATES, *self.observations.rasters)):
                raise ValueError(f"there is no covariate '{covariate}'. {suggest(covariate, known)}")
        if self.catchments and not self.catchments.file and not self.observations.demo:
            raise ValueError("[catchments] needs a file")
        if self.pseudo_reality is not None and self.pseudo_reality not in self.models:
            raise ValueError(f"pseudo_reality names no model of the study. {suggest(self.pseudo_reality, self.models)}")
        if len({name.casefold() for name in self.models}) < len(self.models) or "" in self.models:
            raise ValueError("models need names that differ by more than upper and lower case")
        return self

    def _check_method(self, name: str) -> None:
        suitable = [method.name for method in CATALOGUE.values() if self.variable in method.variables]
        if name not in suitable:
            raise ValueError(f"there is no method '{name}' for {self.variable}. {suggest(name, suitable)}")
        if CATALOGUE[name].needs == "model" and not self.models_for(name):
            raise ValueError(
                f"the method '{name}' needs a climate model; add a [models.NAME] table with files or upscale"
            )
        if CATALOGUE[name].needs == "predictors" and self.predictors is None:
            raise ValueError(f"the method '{name}' needs reanalysis fields; add a [predictors] table")

    def models_for(self, method: str) -> list[str | None]:
        """The models that a method runs with; None stands for a run without one."""
        models = {name: model for name, model in self.models.items() if name != self.pseudo_reality}
        needs = CATALOGUE[method].needs
        if needs == "predictors":
            driving = [name for name in models if self.has_predictors(name) and self.target]
            return [*driving] or [None]
        return [name for name, model in models.items() if model.has_variable] if needs == "model" else [None]

    def has_predictors(self, model: str) -> bool:
        """The demo's models come with fields that suit the demo's reanalysis."""
        given = self.models[model]
        return bool(self.predictors and (given.predictors or (given.demo and self.predictors.demo)))

    def usable_methods(self) -> list[str]:
        """The fine-scale methods that the study has the inputs for."""
        return [
            method.name
            for method in CATALOGUE.values()
            if self.variable in method.variables
            and method.scale == "fine"
            and self.models_for(method.name)
            and (method.needs != "predictors" or self.predictors)
        ]

    @property
    def training_years(self) -> tuple[int, ...]:
        return tuple(range(self.train[0], self.train[1] + 1))

    def splits(self) -> list[tuple[tuple[int, ...], tuple[int, ...]]]:
        """The years to fit and the years to simulate: one pair, or one for each fold."""
        years = self.training_years
        if self.target is not None:
            return [(years, tuple(range(self.target[0], self.target[1] + 1)))]
        folds = self.folds
        if not isinstance(folds, tuple):
            count = folds if isinstance(folds, int) else len(years)
            folds = tuple(years[len(years) * fold // count : len(years) * (fold + 1) // count] for fold in range(count))
        return [(tuple(year for year in years if year not in fold), tuple(sorted(fold))) for fold in folds]

    @classmethod
    def of(cls, given: dict[str, Any], origin: str = "The study") -> "Study":
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            raise InputError(f"{origin}: {_explained(error)}") from None

    def changed(self, *, options: dict[str, Any] | None = None, **keys: Any) -> "Study":
        """A validated copy with other values. A new `preset` resets the options that presets set."""
        current = self.model_dump()
        if options and "preset" in options:
            defaults = Options().model_dump()
            current["options"] |= {key: defaults[key] for key in preset_values("refined", self.variable)}
            current["options"] |= preset_values(options["preset"], self.variable)
        return Study.of({**current, **keys, "options": current["options"] | (options or {})})


_DEFAULT_METHODS = {
    "temperature": (["xstar"], ["xstar-trend", "eqm"]),
    "precipitation": (["wg-stationary"], ["wg-full", "qdm"]),
}
_TABLES: dict[str, type[BaseModel]] = {
    "observations": Observations,
    "catchments": Catchments,
    "models": ClimateModel,
    "predictors": PredictorFiles,
    "options": Options,
}
_FORMS = {
    "train": "two years, such as [1991, 2002]",
    "target": "two years, such as [2003, 2010]",
    "arma": '"auto" or two orders from 0 to 5, such as [2, 1]',
    "folds": 'a number from 2, "years", or lists of years',
}


def _explained(error: ValidationError) -> str:
    """The first problem as one sentence. An unknown key comes first, since a misspelt key is also a missing one."""
    problem = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
    path = [part for part in problem["loc"] if isinstance(part, str)]
    where = ".".join(path)
    if problem["type"] == "extra_forbidden":
        table = _TABLES[path[0]] if len(path) > 1 else Study
        homes = [name for name, other in _TABLES.items() if path[-1] in other.model_fields and other is not table]
        if path[-1] in Study.model_fields:
            return f"unknown key '{where}'. '{path[-1]}' belongs at the top, before any [table]."
        return f"unknown key '{where}'. " + (
            f"It belongs in [{homes[0]}]." if homes else suggest(path[-1], table.model_fields)
        )
    if problem["type"] == "missing" and len(problem["loc"]) == len(path) == 1:
        return f"'{where}' is missing. Add it; docs/study-file.md shows how."
    if form := next((key for key in path[:2] if key in _FORMS and path[0] != "models"), None):
        return f"'{form}' must be {_FORMS[form]}."
    if problem["type"] == "value_error":
        message = str(problem["ctx"]["error"])
        return (f"in [{where}], " if where else "") + message + ("" if message.endswith((".", "?")) else ".")
    return f"{where} = {problem['input']!r} is not valid. {problem['msg']}."

"""The study: one validated description that drives the dashboard, the command line and Python."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    PrivateAttr,
    SerializationInfo,
    SerializerFunctionWrapHandler,
    ValidationError,
    model_serializer,
    model_validator,
)

from finescale.common.errors import InputError, suggest
from finescale.common.limits import REALIZATIONS
from finescale.data.quantities import QUANTITIES, VARIABLES, Quantity, Variable, quantity_of
from finescale.hydrology.bands import can_drive_runoff
from finescale.methods.catalogue import CATALOGUE
from finescale.methods.options import Options
from finescale.study.config import options_table
from finescale.study.config.mistakes import explained
from finescale.study.config.runoff import Runoff
from finescale.study.config.tables import (
    BUILT_IN_COVARIATES,
    Catchments,
    ClimateModel,
    DataSet,
    Names,
    Observations,
    PredictorFiles,
    TomlTable,
)
from finescale.study.config.upgrade import VERSION, upgraded

Year = Annotated[int, Field(ge=1, le=9999)]
Years = tuple[int, ...]


def _quantity_names(names: tuple[str, ...]) -> tuple[str, ...]:
    if not names or len(set(names) & QUANTITIES.keys()) < len(names):
        raise ValueError("not a list of quantities")
    return names


def _default_methods(names: list[str], given: dict[str, Any], *, several: bool) -> list[str]:
    def has(table: Any, key: str) -> bool:
        return bool(table.get(key) if isinstance(table, dict) else getattr(table, key, None))

    models = list(given["models"].values()) if isinstance(given.get("models"), dict) else []
    with_model = any(not isinstance(model, dict) or model.keys() != {"predictors"} for model in models)
    methods = ["wg-joint", "qdm"] if with_model else ["wg-joint"]
    if not several:
        methods = list(quantity_of(names[0]).default_methods[1 if with_model else 0])
    # A model's target years may lie beyond the reanalysis, and then need predictors of its own.
    driven = not models or not given.get("target") or any(has(model, "predictors") for model in models)
    if has(given.get("predictors"), "files") and driven:
        methods += dict.fromkeys(quantity_of(name).default_prognosis for name in names)
    return methods


def _for_what_ifs(models: Any, methods: list[str]) -> list[str]:
    """Default methods with the delta change in place of those that need a model's days, if all are what-ifs."""
    tables = models.values() if isinstance(models, dict) else ()
    if not tables or not all(isinstance(table, dict) and table.get("change") is not None for table in tables):
        return methods
    return [*(name for name in methods if CATALOGUE[name].takes_what_if), "delta"]


class Study(TomlTable):
    """What to downscale, from which data, with which methods. Its attributes are the keys of a study file.

    Make one with `load_study` or `Study.of`, which give clear errors. docs/study-file.md describes every key.

    Examples
    --------
    >>> study = Study.of(
    ...     {"variables": ["tas", "pr"], "train": [1981, 1990], "folds": 5, "observations": {"demo": True}}
    ... )
    >>> study.changed(seed=7).seed
    7
    """

    version: Literal[2] = VERSION
    variable: Variable | None = None
    variables: Annotated[Names, AfterValidator(_quantity_names)] | None = None
    train: tuple[Year, Year]
    target: tuple[Year, Year] | None = None
    folds: Annotated[int, Field(ge=2)] | Literal["years"] | tuple[tuple[Year, ...], ...] | None = None
    methods: Annotated[Names, Field(min_length=1)]
    realizations: Annotated[int, Field(ge=1, le=REALIZATIONS)] = 1
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    format: Literal["netcdf", "zarr"] = "netcdf"
    calendar: Literal["noleap", "standard"] = "noleap"
    compress: bool | Literal["auto"] = "auto"
    pseudo_reality: str | None = None
    observations: Observations
    catchments: Catchments | None = None
    models: dict[str, ClimateModel] = Field(default_factory=dict)
    predictors: PredictorFiles | None = None
    runoff: Runoff | None = None
    options: Options
    """With `variables`, those of the first."""
    variable_options: dict[str, Options] = Field({}, exclude=True, repr=False)
    """No key of the file: what `[options]` and `[options.NAME]` come to for each of `variables`."""

    _part_of: "tuple[Study, str] | None" = PrivateAttr(None)

    @classmethod
    def of(cls, given: dict[str, Any], origin: str = "The study") -> "Study":
        """Make a study from the keys of a study file.

        Parameters
        ----------
        given
            The keys, with a dict for each table. Paths count from the working folder.
        origin
            What an error calls the study.

        Raises
        ------
        InputError
            If a key is unknown, missing or not valid.
        """
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            keys = [key for key, field in cls.model_fields.items() if not field.exclude]
            raise InputError(f"{origin}: {explained(error, keys)}") from None

    def changed(self, *, options: dict[str, Any] | None = None, **keys: Any) -> "Study":
        """A validated copy with other values.

        Parameters
        ----------
        options
            The options to change, for every variable or, as in `{"pr": {"harmonics": 3}}`, for one. A new `preset`
            first resets the options that presets set.
        **keys
            Other keys or whole tables to replace.
        """
        options = options or {}
        if self._part_of:
            whole, name = self._part_of
            if "methods" in keys:  # those of the other variables stay, ahead of any that now suits them too
                own = [keys["methods"]] if isinstance(keys["methods"], str) else keys["methods"]
                keys["methods"] = [*(method for method in whole.methods if method not in self.methods), *own]
            return whole.changed(options={name: options}, **keys).of_variable(name)
        if self.variables is None:
            table = options_table.with_changes(self.options, options, self.quantity.name)
        else:
            table = dict(options)
            for name, current in self.variable_options.items():
                table[name] = options_table.with_changes(current, options_table.given_for(options, name), name)
        return Study.of({**self.model_dump(), **keys, "options": table})

    def of_variable(self, name: str) -> "Study":
        """One of `variables` as a study of one variable, which is the form that areas and method runs take.

        It remembers the whole, with which it shares its area and calendar, and which is what gets written.
        """
        whole = self.whole
        if whole.variables is None or name not in whole.variables:
            raise InputError(f"The study has no variable '{name}'. {suggest(name, whole.variables or ())}")
        variable = QUANTITIES[name].variable
        part = whole.model_copy(
            update={
                "variable": variable,
                "methods": tuple(method for method in whole.methods if variable in CATALOGUE[method].variables),
                "observations": whole.observations.of_variable(name),
                "models": {key: model.of_variable(name) for key, model in whole.models.items()},
                "options": whole.variable_options[name],
            }
        )
        part._part_of = whole, name
        return part

    @property
    def whole(self) -> "Study":
        """The study of all the variables, if this is one of its parts; else this one."""
        return self._part_of[0] if self._part_of else self

    def parts(self) -> list["Study"]:
        """A one-variable study for each variable of the whole."""
        return [self.of_variable(name) for name in self.variables] if self.variables else [self]

    @property
    def quantity(self) -> Quantity:
        """Of a one-variable study. The whole of several gives its first."""
        if self._part_of:
            return QUANTITIES[self._part_of[1]]
        return quantity_of(self.variable or next(iter(self.variable_options)))

    def models_for(self, method: str) -> list[str | None]:
        """The climate models that a method runs with; None stands for a run without one."""
        models = {name: model for name, model in self.models.items() if name != self.pseudo_reality}
        needs = CATALOGUE[method].needs
        if needs == "predictors":
            driving = [name for name in models if self.has_predictors(name) and self.target]
            return [*driving] or [None]
        if needs == "observations":
            return [None]
        what_if = CATALOGUE[method].takes_what_if
        usable = [name for name, model in models.items() if model.has_variable or (model.change and what_if)]
        return [*usable] if usable or needs == "model" else [None]

    def has_predictors(self, model: str) -> bool:
        """Whether a climate model comes with large-scale fields. The demo's have some that suit its reanalysis."""
        given = self.models[model]
        return bool(self.predictors and (given.predictors or (given.demo and self.predictors.demo)))

    def _suitable_methods(self) -> list[str]:
        variables = {self.variable} if self.variable else {quantity_of(name).variable for name in self.variable_options}
        return [
            method.name
            for method in CATALOGUE.values()
            if variables & set(method.variables) and (self.variables or not method.fit_jointly)
        ]

    def usable_methods(self) -> list[str]:
        """The fine-scale methods that the study has the inputs for."""
        return [
            name
            for name in self._suitable_methods()
            if CATALOGUE[name].scale == "fine"
            and self.models_for(name)
            and (CATALOGUE[name].needs != "predictors" or self.predictors)
        ]

    @property
    def training_years(self) -> Years:
        return tuple(range(self.train[0], self.train[1] + 1))

    def splits(self) -> list[tuple[Years, Years]]:
        """The years to fit and the years to simulate: one pair, or one for each fold."""
        years = self.training_years
        if self.target is not None:
            return [(years, tuple(range(self.target[0], self.target[1] + 1)))]
        folds = self.folds
        if not isinstance(folds, tuple):
            count = folds if isinstance(folds, int) else len(years)
            folds = tuple(years[len(years) * fold // count : len(years) * (fold + 1) // count] for fold in range(count))
        return [(tuple(year for year in years if year not in fold), tuple(sorted(fold))) for fold in folds]

    @model_serializer(mode="wrap")
    def _as_keys(self, dump: SerializerFunctionWrapHandler, how: SerializationInfo) -> dict[str, Any]:
        keys = dump(self.whole)
        if self.variables and "options" in keys:
            each = {name: own.model_dump(mode=how.mode) for name, own in self.variable_options.items()}
            keys["options"] = options_table.folded(each)
        return keys

    @model_validator(mode="before")
    @classmethod
    def _fill_defaults(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not isinstance(given.get("options", {}), dict):
            return given
        given = upgraded(given)
        table, listed = given.get("options", {}), given.get("variables")
        # A wrong name is left for the check of its own key, which says more about it.
        listed = listed if isinstance(listed, list | tuple) else [listed]
        names = [name for name in listed if isinstance(name, str) and name in QUANTITIES]
        each = {name: options_table.with_preset(options_table.given_for(table, name), name) for name in names}
        if not names:
            names = [given["variable"] if given.get("variable") in VARIABLES else VARIABLES[0]]
        return {
            "methods": _for_what_ifs(given.get("models"), _default_methods(names, given, several=bool(each))),
            **given,
            "options": each[names[0]] if each else options_table.with_preset(table, names[0]),
            "variable_options": each,
        }

    @model_validator(mode="after")
    def _check_variables(self) -> Self:
        if self._part_of:
            return self
        if self.variable is None and self.variables is None:
            raise ValueError("'variable' is missing. Add it, or variables = [...]; docs/study-file.md shows how")
        if self.variable and self.variables:
            raise ValueError("give either variable or variables, not both")
        tables: dict[str, DataSet] = {"observations": self.observations}
        tables |= {f"models.{name}": model for name, model in self.models.items()}
        for where, table in tables.items():
            if self.variable and table.variable_tables:
                raise ValueError(f"[{where}.{min(table.variable_tables)}] needs variables = [...] in place of variable")
            if table.name and len(self.variables or ()) > 1:
                raise ValueError(f"one name can't serve several variables; move it to a table such as [{where}.pr]")
            for name in self.variables or ():
                if table.has_files and not table.of_variable(name).files:
                    raise ValueError(f"there are no files for {name}; give them in [{where}] or [{where}.{name}]")
        return self

    @model_validator(mode="after")
    def _check_periods(self) -> Self:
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
    def _check_references(self) -> Self:
        for name in self.methods:
            self._check_method(name)
        known = *BUILT_IN_COVARIATES, *self.observations.rasters
        for options in (self.options, *self.variable_options.values()):
            if unknown := [name for name in options.covariates if name not in known]:
                raise ValueError(f"there is no covariate '{unknown[0]}'. {suggest(unknown[0], known)}")
        if self.catchments and not self.catchments.file and not self.observations.demo:
            raise ValueError("[catchments] needs a file")
        if self.pseudo_reality is not None and self.pseudo_reality not in self.models:
            raise ValueError(f"pseudo_reality names no model of the study. {suggest(self.pseudo_reality, self.models)}")
        if self.pseudo_reality is not None and self.models[self.pseudo_reality].change:
            raise ValueError("pseudo_reality names a what-if, which has no days; name a model with files")
        if len({name.casefold() for name in self.models}) < len(self.models) or "" in self.models:
            raise ValueError("models need names that differ by more than upper and lower case")
        return self

    @model_validator(mode="after")
    def _check_runoff(self) -> Self:
        if self.runoff is None:
            return self
        if not can_drive_runoff(self.variables or ()):
            raise ValueError("[runoff] needs variables = [...] with pr, and with tas or both tasmin and tasmax")
        if self.runoff.demo and not self.observations.demo:
            raise ValueError("the demo's discharge suits only the demo's observations; give discharge in [runoff]")
        if self.pseudo_reality and (self.runoff.discharge or self.runoff.demo):
            raise ValueError("no gauge has measured a pseudo-reality's river; leave [runoff] empty")
        return self

    def _check_method(self, name: str) -> None:
        if name in CATALOGUE and CATALOGUE[name].fit_jointly and not self.variables:
            raise ValueError(f"the method '{name}' links several variables; give variables = [...], not variable")
        if name not in (suitable := self._suitable_methods()):
            what = self.variable or ", ".join(self.variable_options)
            raise ValueError(f"there is no method '{name}' for {what}. {suggest(name, suitable)}")
        if not self.models_for(name) and any(model.change for model in self.models.values()):
            able = [other for other in suitable if CATALOGUE[other].takes_what_if]
            raise ValueError(
                f"the method '{name}' needs a climate model's days, which a what-if doesn't have; add a model with "
                f"files, or choose among {', '.join(able)}"
            )
        if CATALOGUE[name].needs == "model" and not self.models_for(name):
            raise ValueError(
                f"the method '{name}' needs a climate model; add a [models.NAME] table with files or upscale"
            )
        if CATALOGUE[name].needs == "predictors" and self.predictors is None:
            raise ValueError(f"the method '{name}' needs reanalysis fields; add a [predictors] table")

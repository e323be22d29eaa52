"""The catalogue entries of perfect prognosis: the configurations of Bedia et al. (2020), and ones set by options."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from finescale.common.errors import InputError
from finescale.common.stages import Stage
from finescale.data.quantities import VARIABLES, Variable
from finescale.methods.base import Case, Fitted, Method
from finescale.methods.plausible_range import Bounded, plausible_range
from finescale.methods.prognosis.analogs import fit_analogs
from finescale.methods.prognosis.features import PredictorChoice, features
from finescale.methods.prognosis.regression import fit_linear, fit_two_stage
from finescale.methods.prognosis.weather_types import fit_weather_types

_FIELD_OPTIONS = ("predictor_fields", "predictor_reach", "harmonisation")
_SPATIAL_OPTIONS = ("spatial_predictors", "explained_variance", "components", "predictor_scaling")
_BEDIA, _BOOK = "Bedia et al. (2020)", "Maraun and Widmann (2018)"


def _glm(case: Case, choice: PredictorChoice, random: bool) -> Stage[Fitted]:
    threshold, coherent = case.options.wet_threshold, case.options.coherent_noise and random
    fit = Stage(fit_two_stage, features(case, choice), threshold=threshold, random=random, coherent=coherent)
    return Stage(Bounded, fit, plausible_range(case)) if case.options.bounded_tails else fit


def _linear(case: Case, choice: PredictorChoice, random: bool) -> Stage[Fitted]:
    data, selection = features(case, choice), case.options.selection
    penalty = case.options.lasso_penalty if selection == "lasso" else 0.0
    coherent = case.options.coherent_noise and random
    return Stage(fit_linear, data, selection=selection, penalty=penalty, random=random, coherent=coherent)


def _nearest_analog(case: Case, choice: PredictorChoice, random: bool) -> Stage[Fitted]:
    return Stage(fit_analogs, features(case, choice), count=1, random=random)


def _several_analogs(case: Case, choice: PredictorChoice, random: bool) -> Stage[Fitted]:
    return Stage(fit_analogs, features(case, choice), count=case.options.analogs, random=random)


def _weather_types(case: Case, choice: PredictorChoice, random: bool) -> Stage[Fitted]:
    if choice.spatial == "none":
        raise InputError('Weather types are classes of whole fields. Choose spatial_predictors other than "none".')
    data = features(case, replace(choice, nearest=0))
    return Stage(fit_weather_types, data, count=case.options.weather_types, random=random)


@dataclass(frozen=True)
class _Technique:
    """One way from predictors to local weather, which makes several methods with different predictors."""

    fit: Callable[[Case, PredictorChoice, bool], Stage[Fitted]]
    variables: tuple[Variable, ...]
    citation: str
    summary: str
    options: tuple[str, ...] = ()
    local: bool = True
    """Whether it can use each site's nearest cells."""
    noise: bool = False
    """Whether its random form adds noise, as against drawing observed days."""

    def entry(self, name: str, title: str, choice: PredictorChoice | None = None, *, random: bool = False) -> Method:
        """A catalogue entry with a fixed choice of predictors, or without one, those that the options choose."""
        options = list(_FIELD_OPTIONS)
        if choice is None:
            options += (*_SPATIAL_OPTIONS, "nearest_cells") if self.local else _SPATIAL_OPTIONS
        options += (*self.options, "coherent_noise") if random and self.noise else self.options
        return Method(
            name,
            title,
            "Perfect prognosis",
            self.variables,
            lambda case: self.fit(case, choice or PredictorChoice.of(case.options), random),
            self.citation,
            needs="predictors",
            random=random,
            options=tuple(options),
            summary=f"{self.summary}{', with chance added' if random else ''}.",
        )


_GLM = _Technique(
    _glm, ("precipitation",), _BEDIA, "Wet days and amounts from large-scale fields",
    ("wet_threshold", "bounded_tails"), noise=True,
)  # fmt: skip
_LINEAR = _Technique(
    _linear, ("temperature",), _BOOK, "A regression on large-scale fields", ("selection", "lasso_penalty"), noise=True
)
_NEAREST = _Technique(_nearest_analog, VARIABLES, _BEDIA, "The observed day with the most similar large-scale fields")
_SEVERAL = _Technique(
    _several_analogs, VARIABLES, _BOOK, "From the observed days with similar large-scale fields", ("analogs",)
)
_TYPES = _Technique(
    _weather_types, VARIABLES, _BOOK, "From the observed days of the same weather type", ("weather_types",), local=False
)

METHODS = (
    _GLM.entry("glm-m1", "GLM M1", PredictorChoice("joined-components")),
    _GLM.entry("glm-m2", "GLM M2", PredictorChoice("components")),
    _GLM.entry("glm-m3", "GLM M3", PredictorChoice("none", nearest=1)),
    _GLM.entry("glm-m4", "GLM M4", PredictorChoice("none", nearest=4)),
    _GLM.entry("glm-m1-local", "GLM M1-L", PredictorChoice("joined-components", nearest=1)),
    _NEAREST.entry("analog-m5", "Analog M5", PredictorChoice("fields", scaling="field")),
    _NEAREST.entry("analog-m6", "Analog M6", PredictorChoice("joined-components")),
    _NEAREST.entry("analog-m7", "Analog M7", PredictorChoice("components")),
    _NEAREST.entry("analog-m6-local", "Analog M6-L", PredictorChoice("none", nearest=25)),
    _GLM.entry("glm", "GLM"),
    _GLM.entry("glm-random", "GLM with noise", random=True),
    _LINEAR.entry("linear", "Linear regression"),
    _LINEAR.entry("linear-random", "Regression with noise", random=True),
    _NEAREST.entry("analog", "Nearest analog"),
    _SEVERAL.entry("analog-mean", "Mean of analogs"),
    _SEVERAL.entry("analog-random", "Random analog", random=True),
    _TYPES.entry("weather-types", "Weather-type mean"),
    _TYPES.entry("weather-types-random", "Weather-type draw", random=True),
)

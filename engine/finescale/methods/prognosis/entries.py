"""The catalogue entries of perfect prognosis: the configurations of Bedia et al. (2020), and ones set by options."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from finescale.common.errors import InputError
from finescale.common.stages import Stage
from finescale.data.quantities import Variable
from finescale.methods.base import BOTH, Case, Fitted, Method
from finescale.methods.prognosis.analogs import fit_analogs
from finescale.methods.prognosis.features import Recipe, features
from finescale.methods.prognosis.regression import fit_linear, fit_two_stage
from finescale.methods.prognosis.weather_types import fit_weather_types

_FIELDS = ("predictor_fields", "predictor_reach", "harmonisation")
_SHARED = ("spatial_predictors", "explained_variance", "components", "predictor_scaling")
_BEDIA, _BOOK = "Bedia et al. (2020)", "Maraun and Widmann (2018)"


def _glm(case: Case, recipe: Recipe, random: bool) -> Stage[Fitted]:
    threshold, coherent = case.options.wet_threshold, case.options.coherent_noise and random
    return Stage(fit_two_stage, features(case, recipe), threshold=threshold, random=random, coherent=coherent)


def _linear(case: Case, recipe: Recipe, random: bool) -> Stage[Fitted]:
    options = case.options
    return Stage(
        fit_linear,
        features(case, recipe),
        selection=options.selection,
        penalty=options.lasso_penalty * (options.selection == "lasso"),
        random=random,
        coherent=options.coherent_noise and random,
    )


def _nearest(case: Case, recipe: Recipe, random: bool) -> Stage[Fitted]:
    return Stage(fit_analogs, features(case, recipe), count=1, random=random)


def _several(case: Case, recipe: Recipe, random: bool) -> Stage[Fitted]:
    return Stage(fit_analogs, features(case, recipe), count=case.options.analogs, random=random)


def _types(case: Case, recipe: Recipe, random: bool) -> Stage[Fitted]:
    if recipe.spatial == "none":
        raise InputError('Weather types are classes of whole fields. Choose spatial_predictors other than "none".')
    data = features(case, replace(recipe, nearest=0))
    return Stage(fit_weather_types, data, count=case.options.weather_types, random=random)


@dataclass(frozen=True)
class _Kind:
    fit: Callable[[Case, Recipe, bool], Stage[Fitted]]
    variables: tuple[Variable, ...]
    citation: str
    summary: str
    options: tuple[str, ...] = ()
    local: bool = True
    noise: bool = False

    def entry(self, name: str, title: str, recipe: Recipe | None = None, *, random: bool = False) -> Method:
        """Without a recipe, the options give it."""
        free = () if recipe else _SHARED + ("nearest_cells",) * self.local
        return Method(
            name,
            title,
            "Perfect prognosis",
            self.variables,
            lambda case: self.fit(case, recipe or Recipe.of(case.options), random),
            self.citation,
            needs="predictors",
            random=random,
            options=_FIELDS + free + self.options + ("coherent_noise",) * (random and self.noise),
            summary=f"{self.summary}{', with chance added' if random else ''}.",
        )


_GLM = _Kind(
    _glm, ("precipitation",), _BEDIA, "Wet days and amounts from large-scale fields", ("wet_threshold",), noise=True
)
_LINEAR = _Kind(
    _linear, ("temperature",), _BOOK, "A regression on large-scale fields", ("selection", "lasso_penalty"), noise=True
)
_NEAREST = _Kind(_nearest, BOTH, _BEDIA, "The observed day with the most similar large-scale fields")
_SEVERAL = _Kind(_several, BOTH, _BOOK, "From the observed days with similar large-scale fields", ("analogs",))
_TYPES = _Kind(_types, BOTH, _BOOK, "From the observed days of the same weather type", ("weather_types",), local=False)

METHODS = (
    _GLM.entry("glm-m1", "GLM M1", Recipe("joined-components")),
    _GLM.entry("glm-m2", "GLM M2", Recipe("components")),
    _GLM.entry("glm-m3", "GLM M3", Recipe("none", nearest=1)),
    _GLM.entry("glm-m4", "GLM M4", Recipe("none", nearest=4)),
    _GLM.entry("glm-m1-local", "GLM M1-L", Recipe("joined-components", nearest=1)),
    _NEAREST.entry("analog-m5", "Analog M5", Recipe("fields", scaling="field")),
    _NEAREST.entry("analog-m6", "Analog M6", Recipe("joined-components")),
    _NEAREST.entry("analog-m7", "Analog M7", Recipe("components")),
    _NEAREST.entry("analog-m6-local", "Analog M6-L", Recipe("none", nearest=25)),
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

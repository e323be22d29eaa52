"""The joint generator's entry in the catalogue. For one variable by itself, it is that variable's own generator."""

from finescale.common.stages import Stage
from finescale.data.quantities import VARIABLES
from finescale.methods.base import Case, Fitted, JointFit, Method, Parameter, Size
from finescale.methods.joint import fitting
from finescale.methods.joint.options import JointOptions
from finescale.methods.precipitation import generator as precipitation
from finescale.methods.temperature import generator as temperature

_GENERATORS = {method.name: method for method in (*temperature.METHODS, *precipitation.METHODS)}
_OWN = {"temperature": ("xstar", "xstar-trend-var"), "precipitation": ("wg-stationary", "wg-full")}
"""Each variable's own generator, without a climate model and with one."""


def _own_method(case: Case) -> Method:
    return _GENERATORS[_OWN[case.variable][case.scale is not None or case.what_if is not None]]


def _fit_jointly(cases: dict[str, Case]) -> Stage[JointFit]:
    return fitting.fit_jointly(cases, {name: _fit_alone(case) for name, case in cases.items()})


def _fit_alone(case: Case) -> Stage[Fitted]:
    return _own_method(case).fit(case)


def _parameters(case: Case) -> Stage[list[Parameter]]:
    parameters = _own_method(case).parameters
    assert parameters is not None
    return parameters(case)


def _size(case: Case) -> Stage[Size]:
    size = _own_method(case).size
    assert size is not None
    return size(case)


_OPTIONS = {variable: (*_GENERATORS[names[1]].options, *JointOptions.model_fields) for variable, names in _OWN.items()}
METHODS = (
    Method(
        name="wg-joint",
        title="WG joint",
        family="Generators",
        variables=VARIABLES,
        fit=_fit_alone,
        fit_jointly=_fit_jointly,
        citation="Yuan et al. (2019, 2021); Maraun and Widmann (2018), section 13.2.4",
        needs="optional-model",
        random=True,
        takes_what_if=True,
        options=tuple(dict.fromkeys(key for keys in _OPTIONS.values() for key in keys)),
        own_options=_OPTIONS,
        parameters=_parameters,
        size=_size,
        summary="Random weather in which temperature and rain vary together, with the model's change if there is one.",
    ),
)

"""The stages that fit the joint generator, and its entry in the catalogue."""

from dataclasses import dataclass, replace
from operator import getitem

from finescale.common.blocks import each_block, slices
from finescale.common.progress import activity
from finescale.common.stages import Stage
from finescale.common.storage import Table, allocate
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.data.quantities import VARIABLES, quantity_of
from finescale.methods.base import Case, Fitted, JointFit, Method, Parameter, Size
from finescale.methods.joint.drivers import CACHED_VALUES, rain_driver, temperature_driver
from finescale.methods.joint.generator import JointGenerator, LinkedPart, part_climates
from finescale.methods.joint.link import Link, fit_link
from finescale.methods.joint.memory import restore_memory
from finescale.methods.joint.normal_scores import to_normal_scores
from finescale.methods.joint.options import JointOptions
from finescale.methods.joint.order import TemperatureOrder, order_of
from finescale.methods.joint.regions import Regions, regions_of
from finescale.methods.precipitation import generator as precipitation
from finescale.methods.several import SeparateFits, ordered_names
from finescale.methods.temperature import generator as temperature
from finescale.methods.temperature.fitting import moments_stage
from finescale.stats.moments import MomentFit, Moments
from finescale.stats.site_shapes import SiteShapes

_GENERATORS = {method.name: method for method in (*temperature.METHODS, *precipitation.METHODS)}
_OWN = {"temperature": ("xstar", "xstar-trend-var"), "precipitation": ("wg-stationary", "wg-full")}
"""Each variable's own generator, without a climate model and with one."""
_FOR_THE_REST = {"trend": False, "site_shapes": False}
"""What the link leaves has lost its trend and its shape already."""


def _own_method(case: Case) -> Method:
    return _GENERATORS[_OWN[case.variable][case.scale is not None or case.what_if is not None]]


def _order(fits: dict[str, MomentFit], training: Days) -> TemperatureOrder:
    return order_of({name: fit.moments.mean.level(training) for name, fit in fits.items()})


def _without_trend(fit: MomentFit, training: Days) -> Moments:
    mean = fit.moments.mean
    return replace(fit.moments, mean=replace(mean, trend=0.0).with_level(mean.level(training), training))


def _part_anomalies(fields: list[Field], climates: list[Moments], order: TemperatureOrder) -> list[Table]:
    """The observed (day, cell) anomalies of the centre and of each gap, of about unit variance."""
    days, shape = fields[0].days, fields[0].values.shape
    tables = [allocate(*shape) for _ in fields]

    def block(rows: slice) -> None:
        means, spreads = [own.mean.at(days, rows) for own in climates], [own.sd(days, rows) for own in climates]
        parts = order.parts([field.values[rows] for field in fields])
        for table, part, (mean, scale) in zip(tables, parts, part_climates(order, means, spreads), strict=True):
            table[rows] = (part - mean) / scale

    each_block(block, slices(*shape, CACHED_VALUES))
    return tables


@dataclass(frozen=True, eq=False)
class LinkFit:
    """One part's link, and the observed rest e that it leaves."""

    link: Link | None
    rest: Field
    shapes: SiteShapes | None


def _fit_links(
    fields: list[Field],
    fits: list[MomentFit],
    order: TemperatureOrder,
    rain: Field | None,
    regions: Regions,
    shaped: list[bool],
) -> list[LinkFit]:
    """Link the centre to the rain, if there is any, and each gap to the rain and to the parts before it.

    The parts that are `shaped` are linked by their normal scores.
    """
    days, links = fields[0].days, list[LinkFit]()
    with activity("Fitting the link between the variables"):
        drivers = [] if rain is None else [rain_driver(rain, regions)]
        tables = _part_anomalies(fields, [fit.moments for fit in fits], order)
        for anomalies, own_shape in zip(tables, shaped, strict=True):
            shapes = to_normal_scores(anomalies, days) if own_shape else None
            link, rest = None, anomalies
            if drivers:
                link = fit_link(anomalies, drivers, regions, days)
                rest = link.rest(anomalies, drivers, regions, days)
                restore_memory(rest, anomalies, link.regional(drivers, days), regions, days)
            links.append(LinkFit(link, replace(fields[0], values=rest), shapes))
            if len(links) < len(fields):
                drivers.append(temperature_driver(anomalies, days, regions))
    return links


def fit_jointly(cases: dict[str, Case]) -> Stage[JointFit]:
    """The stage of a fitted joint generator, from a case for each quantity. Nothing is computed yet."""
    own = {name: _own_method(case).fit(case) for name, case in cases.items()}
    names = ordered_names(list(cases))
    rain = next((name for name in cases if quantity_of(name).intermittent), None)
    linked = rain is not None and all(case.options.link for case in cases.values())
    if not names or (len(names) == 1 and not linked):
        return Stage(SeparateFits, own)
    first = cases[names[0]]
    moments = {name: moments_stage(cases[name], cases[name].observed, cases[name].covariates) for name in names}
    order, regions = (
        Stage(_order, moments, first.training),
        Stage(regions_of, first.observed.pick("cells"), first.observed.pick("days")),
    )
    observed_rain = cases[rain].observed if rain and linked else None
    observed = [cases[name].observed for name in names]
    # The centre takes the options of the mean, or else of the maximum, and the gaps those of the others.
    centre = "tas" if "tas" in names else names[-1]
    by_part = {name: cases[name] for name in (centre, *names)}
    shaped = [case.options.site_shapes and case.options.marginal == "split-normal" for case in by_part.values()]
    links = Stage(_fit_links, observed, list(moments.values()), order, observed_rain, regions, shaped)
    parts = {}
    for number, (name, case) in enumerate(by_part.items()):
        fit, options = Stage(getitem, links, number), case.options.model_copy(update=_FOR_THE_REST)
        rest = temperature.fit(replace(case, observed=fit.pick("rest"), options=options))
        parts[name] = Stage(LinkedPart, fit.pick("link"), rest, fit.pick("shapes"))
    training = {name: Stage(_without_trend, fit, first.training) for name, fit in moments.items()}
    temperatures = {name: own[name] for name in names}
    return Stage(
        JointGenerator, tuple(cases), own[rain] if rain else None, linked, regions, order, parts, training, temperatures
    )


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
        fit_jointly=fit_jointly,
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

"""The stages that fit the joint generator."""

from dataclasses import dataclass, replace
from operator import getitem

import numpy as np

from finescale.common.blocks import each_block, slices
from finescale.common.progress import activity
from finescale.common.stages import Stage
from finescale.common.storage import Table, allocate
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.data.quantities import quantity_of
from finescale.methods.base import Case, Fitted, JointFit
from finescale.methods.joint import calibration
from finescale.methods.joint.drivers import rain_driver, small_blocks, temperature_driver
from finescale.methods.joint.generator import JointGenerator, LinkedPart, calendar_of, part_climates
from finescale.methods.joint.link import Link, fit_link
from finescale.methods.joint.memory import restore_memory
from finescale.methods.joint.normal_scores import to_normal_scores
from finescale.methods.joint.order import TemperatureOrder, order_of
from finescale.methods.joint.regions import Regions, regions_of
from finescale.methods.joint.variance import rescaled
from finescale.methods.precipitation import generator as precipitation
from finescale.methods.precipitation.generator import RainGenerator
from finescale.methods.several import SeparateFits, ordered_names
from finescale.methods.temperature import generator as temperature
from finescale.methods.temperature.fitting import moments_stage
from finescale.stats.moments import MomentFit, Moments
from finescale.stats.site_shapes import SiteShapes


def _order(fits: dict[str, MomentFit], training: Days) -> TemperatureOrder:
    return order_of({name: fit.moments.mean.level(training) for name, fit in fits.items()})


def _without_trend(fit: MomentFit, training: Days) -> Moments:
    mean = fit.moments.mean
    return replace(fit.moments, mean=replace(mean, trend=0.0).with_level(mean.level(training), training))


def _part_anomalies(fields: list[Field], climates: list[Moments], order: TemperatureOrder) -> list[Table]:
    """The observed (day, cell) anomalies of the centre and of each gap, of about unit variance."""
    days, shape = fields[0].days, fields[0].values.shape
    tables, sds = [allocate(*shape) for _ in fields], calendar_of(climates)[1]

    def block(rows: slice) -> None:
        means, spreads = [own.mean.at(days, rows) for own in climates], [sd[days.day_of_year[rows] - 1] for sd in sds]
        parts = order.parts([field.values[rows] for field in fields])
        for table, part, (mean, scale) in zip(tables, parts, part_climates(order, means, spreads), strict=True):
            table[rows] = (part - mean) / scale

    each_block(block, small_blocks(shape))
    return tables


@dataclass(frozen=True, eq=False)
class LinkFit:
    """One part's link, and the observed rest e that it leaves."""

    link: Link | None
    rest: Field
    shapes: SiteShapes | None
    sample: np.ndarray
    """The (day, cell) values that were linked, on the `calibration_cells`."""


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
    kept = calibration.calibration_cells(len(fields[0].cells))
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
            sample = np.concatenate([anomalies[rows][:, kept] for rows in slices(*anomalies.shape)])
            links.append(LinkFit(link, replace(fields[0], values=rest), shapes, sample))
            if len(links) < len(fields):
                drivers.append(temperature_driver(anomalies, days, regions))
    return links


def _adjustments(
    links: list[LinkFit], climates: list[Moments], order: TemperatureOrder, rain: Field, generator: RainGenerator,
    regions: Regions,
) -> calibration.Adjustments:  # fmt: skip
    parts = []
    for fit, (mean, scale) in zip(links, part_climates(order, *calendar_of(climates)), strict=True):
        assert fit.link is not None
        cycle = calibration.seasonal_cycle(mean.mean(axis=1), scale.mean(axis=-1))
        parts.append(calibration.ObservedPart(fit.link, fit.sample, cycle))
    with activity("Adjusting the link to the simulated rain"):
        return calibration.fit_adjustments(parts, rain, generator, regions)


def fit_jointly(cases: dict[str, Case], own: dict[str, Stage[Fitted]]) -> Stage[JointFit]:
    """The stage of a fitted joint generator, from each quantity's case and its own generator."""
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
    training = {name: Stage(_without_trend, fit, first.training) for name, fit in moments.items()}
    adjustments, parts = None, {}
    if rain and linked:
        as_trained = precipitation.fit(replace(cases[rain], target=cases[rain].training))
        adjustments = Stage(_adjustments, links, list(training.values()), order, observed_rain, as_trained, regions)
    for number, (name, case) in enumerate(by_part.items()):
        fit, options = Stage(getitem, links, number), case.options.model_copy(update={"trend": False})
        rest = temperature.fit(replace(case, observed=fit.pick("rest"), options=options))
        adjustment = adjustments and Stage(getitem, adjustments.pick("slopes"), number)
        if adjustments and name == centre:
            rest = Stage(rescaled, rest, adjustments.pick("centre_ratio"), regions)
        parts[name] = Stage(LinkedPart, fit.pick("link"), rest, fit.pick("shapes"), adjustment)
    temperatures = {name: own[name] for name in names}
    return Stage(
        JointGenerator, tuple(cases), own[rain] if rain else None, linked, regions, order, parts, training, temperatures
    )

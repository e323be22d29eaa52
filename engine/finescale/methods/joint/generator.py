"""The fitted joint generator: rain as its own generator makes it, then each part of temperature given all before."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import count, tee

import numpy as np

from finescale.common.blocks import each_block, slices
from finescale.common.progress import activity
from finescale.common.storage import Table
from finescale.data.cells import Cells
from finescale.data.days import Days
from finescale.methods.base import Fields, Normals, Seed
from finescale.methods.joint.calibration import slopes_effect
from finescale.methods.joint.drivers import Driver, rain_driver, small_blocks, temperature_driver
from finescale.methods.joint.link import Link
from finescale.methods.joint.order import TemperatureOrder
from finescale.methods.joint.regions import Regions
from finescale.methods.precipitation.generator import RainGenerator
from finescale.methods.several import variable_seed
from finescale.methods.temperature.generator import TemperatureGenerator
from finescale.stats.moments import Moments
from finescale.stats.site_shapes import SiteShapes

_GAP_SPREAD = 1.5
"""A gap's usual standard deviation over its softness."""


Calendar = tuple[list[np.ndarray], list[np.ndarray]]


def calendar_of(climates: list[Moments]) -> Calendar:
    """The (365, cell) mean of each temperature, and the standard deviation of each, in its first year."""
    year, rows = Days.of_years([climates[0].mean.first_year]), slice(None)
    return [own.mean.at(year, rows) for own in climates], [own.sd(year, rows) for own in climates]


def part_climates(
    order: TemperatureOrder, means: list[np.ndarray], spreads: list[np.ndarray]
) -> list[tuple[np.ndarray, np.ndarray]]:
    """The mean and the scale of each part, from the (day, cell) mean and standard deviation of each temperature."""
    scales = [order.linear_parts(spreads)[0], *(_GAP_SPREAD * order.softness)]
    return list(zip(order.linear_parts(means), scales, strict=True))


@dataclass(frozen=True, eq=False)
class LinkedPart:
    """The centre or a gap of temperature: its link to what is drawn before it, and a generator of the rest."""

    link: Link | None
    rest: TemperatureGenerator
    shapes: SiteShapes | None
    """From the normal scores on which the link works to anomalies; None if it works on the anomalies themselves."""
    adjustment: np.ndarray | None
    """(season, 2, region): further slopes on the rain's regional anomalies; None if it isn't linked to rain."""

    def to_anomalies(self, scores: Table, drivers: list[Driver], regions: Regions, days: Days, rows: slice) -> None:
        """Adjust some rows of a (day, cell) table and give them each cell's own shape, in place."""
        block = scores[rows]
        if self.adjustment is not None:
            block += regions.to_cells(slopes_effect(self.adjustment, drivers[0], days, rows))
        if self.shapes is not None:
            self.shapes.apply(block, days.month[rows])
        scores[rows] = block

    def at_cells(self, chosen: Cells, kept: np.ndarray) -> "LinkedPart":
        link, shapes = self.link and self.link.at_cells(kept), self.shapes and self.shapes.at_cells(kept)
        return replace(self, link=link, rest=self.rest.at_cells(chosen), shapes=shapes)


@dataclass(frozen=True, eq=False)
class JointGenerator:
    """A fitted generator of several daily variables that vary together.

    The weather is drawn in the climate of the training years. Each temperature's own generator then moves it to the
    target's, so a change in one variable never passes through the link to another.
    """

    names: tuple[str, ...]
    """Of all its variables, in the study's order."""
    rain: RainGenerator | None
    linked: bool
    """Whether temperature depends on the rain."""
    regions: Regions
    order: TemperatureOrder
    parts: dict[str, LinkedPart]
    """The centre and then each gap, by the name of the temperature whose options it was fitted with."""
    training: dict[str, Moments]
    """Each temperature's mean and spread in the training years, without their trend."""
    own: dict[str, TemperatureGenerator]
    """Each temperature's own generator, which holds its climate in the target years."""

    @property
    def days(self) -> Days:
        return self.own[self.order.names[0]].days

    def simulate(self, seed: Seed) -> Fields:
        """One realization of the target days. The rain is the very one that its own generator gives for this seed."""
        days, fields, drivers = self.days, {}, []
        if self.rain is not None:
            (name,) = set(self.names) - set(self.own)
            fields[name] = self.rain.simulate(variable_seed(seed, name))
            if self.linked:
                drivers.append(rain_driver(fields[name], self.regions))
        tables = []
        for name, part in self.parts.items():
            rest = part.rest.simulate(variable_seed(seed, name))
            if part.link is not None:
                part.link.apply(rest.values, drivers, self.regions, days)
            tables.append(rest.values)
            if len(tables) < len(self.parts):
                drivers.append(temperature_driver(rest.values, days, self.regions))
        with activity("Simulating"):
            for table, part in zip(tables, self.parts.values(), strict=True):
                each_block(partial(part.to_anomalies, table, drivers, self.regions, days), slices(*table.shape))
            calendar = calendar_of([self.training[name] for name in self.order.names])
            each_block(partial(self._to_temperatures, tables, calendar), small_blocks(tables[0].shape))
        fields |= {name: replace(rest, values=table) for name, table in zip(self.order.names, tables, strict=True)}
        return {name: fields[name] for name in self.names}

    def _to_temperatures(self, tables: list[Table], calendar: Calendar, rows: slice) -> None:
        """Overwrite some rows of the parts' anomalies with the temperatures in °C, from the lowest up."""
        order, days = self.order, self.days
        if len(tables) == 1:
            tables[0][rows] = self.own[order.names[0]].to_temperature(tables[0][rows], days, rows)
            return
        means, spreads = ([own[days.day_of_year[rows] - 1] for own in kind] for kind in calendar)
        climates = part_climates(order, means, spreads)
        parts = [mean + scale * table[rows] for (mean, scale), table in zip(climates, tables, strict=True)]
        changes = [
            self.own[name].to_temperature((before - mean) / spread, days, rows) - before
            for name, before, mean, spread in zip(order.names, order.temperatures(parts), means, spreads, strict=True)
        ]
        changed = [part + change for part, change in zip(parts, order.linear_parts(changes), strict=True)]
        for table, values in zip(tables, order.temperatures(changed), strict=True):
            table[rows] = values

    def draw_days(self, days: Days, normals: Normals) -> Fields:
        """A draw from each cell's distribution of each variable, which is that of the variable's own generator.

        All get the same normal numbers. With their own, a minimum would often pass the maximum and be swapped with it.
        """
        generators = {name: own for name in self.names if (own := self.own.get(name, self.rain))}
        copies = tee((normals() for _ in count()), len(generators))
        pairs = zip(generators.items(), copies, strict=True)
        return {name: own.draw_days(days, copy.__next__) for (name, own), copy in pairs}

    def at_cells(self, chosen: Cells) -> "JointGenerator":
        """The same generator on some of its cells, whose means then stand for the regions'."""
        kept = np.isin(self.own[self.order.names[0]].weather.space.cells.index, chosen.index)
        return replace(
            self,
            rain=self.rain and self.rain.at_cells(chosen),
            regions=self.regions.at_cells(kept),
            order=self.order.at_cells(kept),
            parts={name: part.at_cells(chosen, kept) for name, part in self.parts.items()},
            training={
                name: Moments(own.mean.at_cells(kept), own.log_sd.at_cells(kept)) for name, own in self.training.items()
            },
            own={name: own.at_cells(chosen) for name, own in self.own.items()},
        )

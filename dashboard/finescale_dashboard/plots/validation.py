"""The plots of the VALUE framework: the scorecard, violins across sites, and the colours and marks of its maps."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from itertools import groupby
from typing import Any

import numpy as np
import shapely

from finescale.study.analysis import Cells
from finescale.study.analysis.geography import world
from finescale.study.analysis.validation import Measure, SiteDistribution
from finescale_dashboard.plots import maps
from finescale_dashboard.plots.cards import Table
from finescale_dashboard.plots.charts import Band, Chart, Dots, Line, Mark, category_ticks
from finescale_dashboard.plots.maps import Map, Scale, palette
from finescale_dashboard.plots.style import GUIDE, Series, number

_MOST_DOTS = 100
_HEADINGS = {
    "spearman": "Correlation: Spearman", "pearson": "Correlation: Pearson",
    "anomaly_correlation": "Correlation: anomaly", "ks": "KS test: distance", "ks_p": "KS test: p",
    "r01": "R01", "sdii": "SDII", "r10": "R10",
    "p02": "Percentile: 2nd", "p98": "Percentile: 98th", "p98_wet": "Percentile: 98th, wet",
    "return_level_low": "20-year: min", "return_level": "20-year: max",
    "frost_days": "Share of days: < 0 °C", "hot_days": "Share of days: > 25 °C",
    "ww_prob": "Day pairs: wet-wet", "dw_prob": "Day pairs: dry-wet",
    **{f"acf{lag}": f"Autocorrelation: lag {lag}" for lag in (1, 2, 3)},
    **{
        f"{kind}_spell_{part}": f"{kind.title()} spells: {label}"
        for kind in ("wet", "dry", "warm", "cold")
        for part, label in (("max", "longest"), ("mean", "mean"), ("p90", "90th"))
    },
    "annual_cycle_min": "Annual cycle: min", "annual_cycle_max": "Annual cycle: max",
    "annual_cycle_amplitude": "Annual cycle: range", "annual_cycle_relative_amplitude": "Annual cycle: range",
    "decorrelation_length": "Spatial reach: decorr.", "variogram_range": "Spatial reach: range",
    "tail_length": "Spatial reach: tail", "variance_ratio": "Variance",
}  # fmt: skip
_STYLE = """<style>
.card + .card { margin-top: 8px; }
.card { table-layout: fixed; min-width: 740px; font-size: 12px; }
.card th, .card td { text-align: center; padding: 2px 0; border: 0; }
.card th { font-size: 10.5px; line-height: 1.2; }
.card tr + tr td { border: 1px solid #ffffff; }
.card tr > .name { text-align: left; white-space: nowrap; overflow: hidden; text-overflow: ellipsis; }
.card .group { color: #16324a; font-weight: 700; font-size: 11px; }
.card .group span { display: block; margin: 0 3px; border-bottom: 1px solid #c9d1d9; }
.card .truth td { font-size: 11px; }
.card .units td { color: #59636e; font-size: 9.5px; padding: 0; }
</style>"""


def _tint(measure: Measure, value: float) -> str:
    """A score's background, white at the ideal. It stops short of dark, so that black figures stay legible."""
    if measure.span is None or not np.isfinite(value):
        return "#f6f8fa"
    miss = float(np.clip((value - measure.ideal) / measure.span, -1, 1))
    return (
        palette(maps.DIVERGING)[round(63.5 + 36 * miss)]
        if measure.signed
        else palette("Purples")[round(64 * abs(miss))]
    )


def _two_decimals(value: float) -> str:
    if not np.isfinite(value) or abs(value) >= 10:
        return number(value)
    return f"{round(value, 2) + 0.0:.2f}".replace("-", "−")


@dataclass(frozen=True, eq=False)
class Scorecard(Table):
    """Methods by measures. The first row holds the observed indices."""

    measures: Sequence[Measure] = ()

    @classmethod
    def of(
        cls, measures: Sequence[Measure], observed: Mapping[str, float], methods: Mapping[str, Mapping[str, float]]
    ) -> "Scorecard":
        """From the observed indices by name, and each method's measures by name. Measures that none has are left
        out.
        """
        measures = [measure for measure in measures if any(measure.name in own for own in methods.values())]
        rows: list[list[Any]] = [["Observed", *(observed.get(measure.index, np.nan) for measure in measures)]]
        rows += [[name, *(own.get(measure.name, np.nan) for measure in measures)] for name, own in methods.items()]
        return cls(["method", *(measure.name for measure in measures)], rows, measures=measures)

    def _band(self, chosen: list[tuple[int, Measure]]) -> str:
        """One HTML table of some (column, measure) pairs."""
        headings = [_HEADINGS.get(one.index or one.name, one.title).rpartition(": ")[::2] for _, one in chosen]
        groups = "".join(
            f'<th class="group" colspan="{len(list(members))}">{f"<span>{escape(group)}</span>" if group else ""}</th>'
            for group, members in groupby(group for group, _ in headings)
        )
        labels = "".join(
            f'<th title="{escape(measure.title)}">{escape(label)}</th>'
            for (_, measure), (_, label) in zip(chosen, headings, strict=True)
        )
        observed = "".join(
            f"<td>{number(self.rows[0][column]) if measure.index else ''}</td>" for column, measure in chosen
        )
        units = "".join(f"<td>{escape(measure.unit)}</td>" for _, measure in chosen)
        body = "".join(
            f'<tr><td class="name" title="{escape(row[0])}">{escape(row[0])}</td>'
            + "".join(
                f'<td data-measure="{one.name}" style="background:{_tint(one, row[at])}">{_two_decimals(row[at])}</td>'
                for at, one in chosen
            )
            + "</tr>"
            for row in self.rows[1:]
        )
        aspects = " and ".join(dict.fromkeys(measure.aspect.lower() for _, measure in chosen if measure.index))
        width = min(20 + 6 * max(len(row[0]) for row in self.rows), 190)
        return (
            f'<table class="card"><tr><th class="name group" style="width:{max(width, 125)}px">{aspects.capitalize()}'
            f"</th>{groups}</tr><tr><th></th>{labels}</tr>"
            f'<tr class="truth"><td class="name">Observed</td>{observed}</tr>'
            f'<tr class="units"><td></td>{units}</tr>{body}</table>'
        )

    def html(self) -> str:
        """Two tables, one above the other, since thirty columns don't fit across a page."""
        late = [(column, one) for column, one in enumerate(self.measures, 1) if one.aspect in ("Temporal", "Spatial")]
        early = [pair for pair in enumerate(self.measures, 1) if pair not in late]
        bands = "".join(self._band(chosen) for chosen in (early, late) if chosen)
        return f'{_STYLE}<div class="scroll" style="max-height:none" tabindex="0">{bands}</div>'


def violins(spreads: Sequence[tuple[Series, SiteDistribution]], measure: Measure) -> Chart:
    """A measure's distribution over the sites for each method: outline, quartiles, and the sites if they are few."""
    marks: list[Mark] = []
    if measure.signed:
        marks.append(Line(GUIDE, [-0.45, len(spreads) - 0.55], [measure.ideal] * 2, 1.5))
    for place, (labelled, spread) in enumerate(spreads):
        series = labelled.variant()
        if len(spread.levels):
            x = place + 0.36 * np.r_[spread.density, -spread.density[::-1], spread.density[0]]
            y = np.r_[spread.levels, spread.levels[::-1], spread.levels[0]]
            # A band between a closed outline and a level line is the inside of the outline.
            marks += [Band(series, x, y, y[0]), Line(series, x, y, 1.0)]
        if len(spread.values) <= _MOST_DOTS:
            marks.append(Dots(series, place + 0.12 * np.sin(2.4 * np.arange(len(spread.values))), spread.values, 4.5))
        marks.append(Line(series, [place] * 2, spread.quartiles[::2], 3.0))
        marks.append(Line(series, [place - 0.16, place + 0.16], spread.quartiles[[1, 1]], 3.0))
    labels = [
        textwrap.fill(series.label, 13 if len(spreads) < 12 else 8, break_long_words=False) for series, _ in spreads
    ]
    axis = measure.unit[0].upper() + measure.unit[1:] if measure.unit and measure.signed else measure.label
    return Chart(marks, "", axis, category_ticks(labels))


def measure_scale(measure: Measure, values: Sequence[np.ndarray]) -> Scale:
    """One scale for several methods: around the ideal where a measure can miss either way."""
    if not measure.signed:
        return Scale.over(values, maps.MAGNITUDE, measure.unit, least=0.01)
    misses = Scale.over([each - measure.ideal for each in values], maps.DIVERGING, "", centred=True, least=0.02)
    return Scale(
        maps.DIVERGING, measure.ideal + misses.low, measure.ideal + misses.high, measure.unit.removeprefix("bias, ")
    )


def predictor_map(cells: Cells, values: np.ndarray, scale: Scale, crossed: np.ndarray | None = None) -> Map:
    """A large-scale field under the coast, with a cross on some of its cells."""
    assert cells.grid is not None
    lon, lat = cells.grid.corners(cells.index)
    box, detail = np.array([lon.min(), lat.min(), lon.max(), lat.max()]), np.ptp(lat) / 150
    # The land is cut wider than the map, so that the cut isn't drawn as a coast.
    land = shapely.get_parts(world.land(tuple(box + 3 * detail * np.array([-1, -1, 1, 1])), lakes=False))
    shores = shapely.multipolygons(land[shapely.area(land) > 20 * detail**2]).simplify(detail).boundary
    coast = shapely.clip_by_rect(shores, *box)
    corners = np.stack([lon, lat], axis=-1)
    corners = corners[crossed] if crossed is not None else corners[:0]
    corners = 0.3 * corners + 0.7 * corners.mean(axis=1, keepdims=True)
    return Map(cells, values, scale, shapely.MultiLineString([*corners[:, ::2], *corners[:, 1::2]]), coast)

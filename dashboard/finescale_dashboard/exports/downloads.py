"""The files that a visitor can download. Each is made from the view, in a worker thread."""

import io
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from finescale.study.analysis import evaluate, projection_table
from finescale.study.analysis.exports import JointRun, python_script, saving, tables, write_fields
from finescale.study.analysis.resources import DOWNLOAD_VALUES, activity, cache_folder, refuse_beyond, safe_name
from finescale.study.analysis.studies import study_text
from finescale.study.analysis.validation import all_scores
from finescale_dashboard.exports import report
from finescale_dashboard.exports.river import hand_over_zip, river_score_rows
from finescale_dashboard.plots.cards import Text
from finescale_dashboard.plots.charts import Chart
from finescale_dashboard.plots.maps import Map
from finescale_dashboard.plots.static import picture
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs import projection


def _marked(view: View, name: str) -> str:
    return f"synthetic-{name}" if view.synthetic else name


def file_name(view: View, ending: str) -> str:
    """A download's name: the catchment and then `ending`, marked if the data are synthetic."""
    return _marked(view, f"{safe_name(view.area.name)}-{ending}")


def _written(write: Callable[[Path], None]) -> bytes:
    with tempfile.TemporaryDirectory(dir=cache_folder()) as folder:
        write(Path(folder, "export.nc"))
        return Path(folder, "export.nc").read_bytes()


def _study(view: View) -> bytes:
    return study_text(view.portable_study, synthetic=view.synthetic).encode()


def _script(view: View) -> bytes:
    return python_script(view.portable_study, file_name(view, "study.toml")).encode()


def _simulation(view: View) -> bytes:
    joint = JointRun.of(view.subject)
    values = len(joint.runs) * joint.realizations * len(evaluate(view.area.cells)) * 365 * len(view.area.target_years)
    refuse_beyond(DOWNLOAD_VALUES, values, "values to download", "Download the study file and use finescale run.")
    fields = (joint.simulate(number).fields for number in range(joint.realizations))
    return _written(lambda path: write_fields(path, fields, joint.header(view.portable_study)))


def _series_rows(view: View) -> list[tables.Row]:
    catchment = evaluate(view.area.outline) if view.area.outline else None
    observed = tables.catchment_means(evaluate(view.observed.field), catchment)
    rows = [[view.observed.series.label, None, *row] for row in observed]
    for run in (view.subject, view.reference):
        for number in range(run.realizations):
            rows += [[run.method.name, number, *row] for row in tables.catchment_means(run.simulate(number), catchment)]
    return rows


def _series(view: View) -> bytes:
    if view.study.variables:
        last_columns = ["value", "units", "variable"]
        rows = [[*row, each.unit, each.quantity.name] for each in view.each_variable() for row in _series_rows(each)]
    else:
        last_columns, rows = [f"{view.study.variable} ({view.unit})"], _series_rows(view)
    return tables.csv_text(["data", "realization", "date", *last_columns], rows).encode()


def _scores(view: View) -> bytes:
    rows = []
    for name, each in product(view.catchments, view.each_variable()):
        if each.scored:
            for run in report.study_runs(replace(each, catchment=name)):
                rows += tables.score_rows(run, evaluate(all_scores(run)))
    return tables.csv_text(tables.score_columns(view.study), rows + river_score_rows(view)).encode()


def _plot_files(view: View) -> Iterator[tuple[str, str | bytes]]:
    """The name and content of each file of one variable, in a folder for each tab."""
    top = f"{view.quantity.name}/" if view.study.variables else ""
    for title, cards in report.sections(view):
        for card in cards:
            stem = f"{top}{title}/{_marked(view, safe_name(card.key))}"
            if not isinstance(card.content, Text):
                yield f"{stem}.csv", tables.csv_text(*card.content.table())
            if isinstance(card.content, Chart | Map):
                with activity("Drawing"):
                    image = picture(card, synthetic=view.synthetic)
                yield f"{stem}.png", image


def _projection(view: View) -> bytes:
    period = projection.chosen_period(view) if projection.TAB.offered(view.study) else None
    rows = [
        row
        for each in view.each_variable()
        for row in projection_table.projection_rows(each.area, projection.methods_in_view(each), period)
    ]
    return tables.csv_text(projection_table.COLUMNS, rows).encode()


def _plots(view: View) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for each in view.each_variable():
            for name, data in _plot_files(each):
                archive.writestr(name, data)
    return content.getvalue()


@dataclass(frozen=True)
class Export:
    """One kind of download: its title, the end of its file name, a sentence on it, and what makes its bytes."""

    title: str
    ending: str
    purpose: str
    make: Callable[[View], bytes]


EXPORTS = (
    Export(
        "Report",
        "report.html",
        "Data, settings, equations, diagnostics, notices and citations in one page.",
        lambda view: report.report(view).encode(),
    ),
    Export(
        "Study file",
        "study.toml",
        "These settings. Put it beside the data, and finescale run gives the same numbers.",
        _study,
    ),
    Export("Python script", "repeat.py", "A few lines that repeat the study file.", _script),
    Export(
        "Simulation",
        "simulation.nc",
        "Every realization of the method in focus, for each variable that it suits, as CF NetCDF.",
        _simulation,
    ),
    Export(
        "Catchment-mean series",
        "series.csv",
        "Daily means over the catchment: observed, simulated and reference.",
        _series,
    ),
    Export(
        "For a hydrological model",
        "hydrology.zip",
        "Area-weighted series of the catchment and its elevation bands, as CSV and as HBV-light's PTQ files.",
        hand_over_zip,
    ),
    Export("Scores", "scores.csv", "Every metric, for each chosen catchment, variable, method and model.", _scores),
    Export(
        "Projection",
        "projection.csv",
        "The paths, indices, return levels and sources of spread of the Projection tab.",
        _projection,
    ),
    Export("Plots", "plots.zip", "Each plot of each tab as a PNG, with its numbers as CSV.", _plots),
    Export(
        "Fitted model",
        "model.nc",
        "It simulates the same values later, without the observations.",
        lambda view: _written(lambda path: saving.save(JointRun.of(view.subject), path)),
    ),
)

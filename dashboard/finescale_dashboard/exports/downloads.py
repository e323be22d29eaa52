"""The files that a visitor can download. Each is made from the view, in a worker thread."""

import io
import tempfile
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from finescale.study.analysis import Area, MethodRun, evaluate
from finescale.study.analysis.exports import JointRun, python_script, saving, tables, write_fields
from finescale.study.analysis.resources import DOWNLOAD_VALUES, activity, cache_folder, refuse_beyond, safe_name
from finescale.study.analysis.studies import study_text
from finescale.study.analysis.validation import all_scores
from finescale_dashboard.exports import report
from finescale_dashboard.plots.cards import Text
from finescale_dashboard.plots.charts import Chart
from finescale_dashboard.plots.maps import Map
from finescale_dashboard.plots.static import picture
from finescale_dashboard.state.view import View


def file_name(view: View, ending: str) -> str:
    """A download's name: the catchment and then `ending`, marked if the data are synthetic."""
    return "synthetic-" * view.synthetic + f"{safe_name(view.area.name)}-{ending}"


def _written(write: Callable[[Path], None]) -> bytes:
    with tempfile.TemporaryDirectory(dir=cache_folder()) as folder:
        write(Path(folder, "export.nc"))
        return Path(folder, "export.nc").read_bytes()


def _study(view: View) -> bytes:
    return study_text(view.portable, synthetic=view.synthetic).encode()


def _script(view: View) -> bytes:
    return python_script(view.portable, file_name(view, "study.toml")).encode()


def _simulation(view: View) -> bytes:
    run = view.subject
    values = run.realizations * len(evaluate(view.area.cells)) * 365 * len(view.area.target_years)
    refuse_beyond(DOWNLOAD_VALUES, values, "values to download", "Download the study file and use finescale run.")
    joint = JointRun.of(run)
    fields = (joint.simulate(number).fields for number in range(run.realizations))
    return _written(lambda path: write_fields(path, fields, joint.header(view.portable)))


def _series(view: View) -> bytes:
    catchment = evaluate(view.area.outline) if view.area.outline else None
    rows = [
        [view.observed.series.label, None, *row]
        for row in tables.catchment_means(evaluate(view.observed.field), catchment)
    ]
    for run in (view.subject, view.reference):
        for number in range(run.realizations):
            rows += [[run.method.name, number, *row] for row in tables.catchment_means(run.simulate(number), catchment)]
    return tables.csv_text(["data", "realization", "date", f"{view.study.variable} ({view.unit})"], rows).encode()


def _scores(view: View) -> bytes:
    rows = []
    for area in (Area(view.study, name) for name in view.catchments if view.scored):
        for planned in report.study_runs(view):
            run = MethodRun(area, planned.method.name, planned.model)
            rows += tables.score_rows(run, evaluate(all_scores(run)))
    return tables.csv_text(tables.score_columns(view.study), rows).encode()


def _plots(view: View) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for title, cards in report.sections(view):
            for card in (card for card in cards if not isinstance(card.content, Text)):
                stem = f"{title}/{'synthetic-' * view.synthetic}{safe_name(card.key)}"
                archive.writestr(f"{stem}.csv", tables.csv_text(*card.content.table()))  # type: ignore[union-attr]
                if isinstance(card.content, Chart | Map):
                    with activity("Drawing"):
                        archive.writestr(f"{stem}.png", picture(card, synthetic=view.synthetic))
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
    Export("Simulation", "simulation.nc", "Every realization of the method in focus, as CF NetCDF.", _simulation),
    Export(
        "Catchment-mean series",
        "series.csv",
        "Daily means over the catchment: observed, simulated and reference.",
        _series,
    ),
    Export("Scores", "scores.csv", "Every metric, for each chosen catchment, method and model.", _scores),
    Export("Plots", "plots.zip", "Each plot of each tab as a PNG, with its numbers as CSV.", _plots),
    Export(
        "Fitted model",
        "model.nc",
        "It simulates the same values later, without the observations.",
        lambda view: _written(lambda path: saving.save(JointRun.of(view.subject), path)),
    ),
)

"""The river's downloads: the series that a hydrological model is handed, and its rows of scores."""

import io
import zipfile
from dataclasses import replace

from finescale.study.analysis import InputError, evaluate
from finescale.study.analysis.exports import tables
from finescale.study.analysis.river import hand_over_files, has_river
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs.river_flows import RiverView


def hand_over_zip(view: View) -> bytes:
    """The series of the catchment and its bands: observed, and from the method in focus and its reference."""
    if not has_river(view.study):
        raise InputError(
            "These files need a study with precipitation and the day's mean temperature, or its minimum and maximum. "
            "For one variable, download the catchment-mean series."
        )
    river, content = RiverView(view), io.BytesIO()
    runs = {run.stem: run for run in map(river.run_of, view.simulated[:2])}
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in hand_over_files(list(runs.values())):
            archive.writestr(f"synthetic-{name}" if view.synthetic else name, text)
    return content.getvalue()


def river_score_rows(view: View) -> list[tables.Row]:
    """For a study with `[runoff]`, the rows of scores.csv of the two rivers on the page, in each chosen catchment."""
    rows = []
    for name in view.catchments if view.study.runoff else ():
        river = RiverView(replace(view, catchment=name))
        for run in {run.stem: run for run in map(river.run_of, river.view.simulated[:2])}.values():
            rows += run.score_rows(evaluate(run.flow()))
    return rows

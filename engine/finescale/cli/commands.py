"""The `finescale` command. Heavy modules are imported by the command that needs them, so that help comes at once."""

import io
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from cyclopts import App, CycloptsError, Parameter, validators

from finescale.cli.fetch import fetch
from finescale.cli.floods import floods
from finescale.cli.inspect import inspect
from finescale.cli.terminal import Names, print_table, progress, say
from finescale.common.errors import InputError
from finescale.common.notices import INFORMATION_HEADING, collecting, needing_attention
from finescale.version import __version__

app = App(
    name="finescale",
    version=__version__,
    default_parameter=Parameter(negative=()),
    help="Downscale climate model output to realistic daily fields.",
)
app.command(fetch)
app.command(floods)
app.command(inspect)


@app.command
def run(
    study: Path,
    /,
    *,
    out: Path,
    workers: Annotated[int | None, Parameter(validator=validators.Number(gte=1, lte=512))] = None,
    scheduler: str | None = None,
    save_models: bool = False,
) -> None:
    """Fit, simulate and score a study. An interrupted run goes on where it stopped.

    Parameters
    ----------
    study
        The study file.
    out
        The folder for the results.
    workers
        Run on a local Dask cluster of this many processes.
    scheduler
        Run on the Dask cluster at this address.
    save_models
        Keep each fitted model in the folder models, for finescale simulate.
    """
    from finescale.study.analysis.scores import summary_table
    from finescale.study.config.study_file import load_study
    from finescale.study.execution.running import run_study

    if workers and scheduler:
        raise InputError("--workers starts a cluster and --scheduler joins one. Give only one of them.")
    with progress() as on_step:
        outcome = run_study(
            load_study(study), out, workers=workers, scheduler=scheduler, save_models=save_models, on_step=on_step
        )
    if outcome.resumed:
        say("Resumed an interrupted run.")
    for line in (out / "notices.txt").read_text(encoding="utf-8").splitlines():
        if line == INFORMATION_HEADING:
            break
        say(f"Notice: {line}")
    if weather := [row for row in outcome.scores if row[-1] != "runoff"]:
        print_table(*summary_table(weather))
        say("Lower is better. A score is off if a perfect model would do better in nine records of ten.")
    else:
        say("The observations don't cover the target period, so there are no scores.")
    for sentence in outcome.about_the_folder:
        say(sentence)
    if rivers := [row[:7] for row in outcome.scores if row[3] in ("kge", "flood_ratio")]:
        print_table(("catchment", "method", "model", "river score", "value", "5%", "95%"), rivers)
    say(f"Wrote {len(outcome.files)} files to {out}")


@app.command
def simulate(model: Path, /, *, out: Path, realizations: int | None = None, seed: int | None = None) -> None:
    """Simulate from a saved model, which needs no observations.

    Parameters
    ----------
    model
        The model's file.
    out
        The NetCDF file or .zarr folder to write.
    realizations
        By default as many as in its study.
    seed
        By default that of its study.
    """
    from finescale.study import saving

    if out.resolve() == model.resolve():
        raise InputError(f"--out would overwrite the model {model.name}. Choose another name.")
    with progress():
        saving.load(model).write_simulations(out, realizations=realizations, seed=seed)
    say(f"Wrote {out}")


@app.command
def demo(
    folder: Path, /, *, select: Names = None, elevation: Path | None = None, catchments: Path | None = None
) -> None:
    """Write the synthetic Trøndelag as ordinary files, with study files.

    Parameters
    ----------
    folder
        Where to write.
    select
        The catchments to write; by default the smallest.
    elevation
        A real terrain to put the same weather on.
    catchments
        Real outlines to use.
    """
    from finescale.study.inputs.demo import write_demo

    with progress():
        studies = write_demo(folder, select=select or (), elevation=elevation, catchments=catchments)
    say(f"Wrote synthetic data{'' if select else ' for the smallest catchment (--select chooses others)'}.")
    say(f"Try: finescale run {studies[0]} --out results")


@app.command
def search(study: Path, /, *, out: Path | None = None, all_methods: bool = False) -> None:
    """Rank variants of the study's first method by cross-validation over its training years, and recommend one.

    Parameters
    ----------
    study
        The study file.
    out
        A CSV file for the ranking.
    all_methods
        Rank every other method that the study has the inputs for, too.
    """
    from finescale.common.files import replacing
    from finescale.study.analysis.ranking import RankingRow
    from finescale.study.analysis.search import options_text, ranking_table
    from finescale.study.config.study_file import load_study
    from finescale.study.execution.tables import csv_text, stacked

    parts = [part for part in load_study(study).parts() if part.methods]
    with progress() as on_step:

        def on_row(area: str, row: RankingRow, done: int, total: int) -> None:
            scores = ", ".join(f"{metric} {own.value:.3g}" for metric, own in row.scores.items())
            say(f"{area}: {row.candidate.method} {options_text(row.candidate)}".rstrip() + f": {scores}")
            on_step(done, total)

        rankings = {
            part.quantity.name: ranking_table(part, others=all_methods, on_row=on_row, in_full=out is not None)
            for part in parts
        }
    columns, rows = stacked(rankings) if parts[0].variables else rankings[parts[0].quantity.name]
    print_table(columns, rows)
    for name, (own_columns, own_rows) in rankings.items():
        for area, method, options, *_ in (row for row in own_rows if row[own_columns.index("recommended")] == "yes"):
            say(f"Recommended for {name} in {area}: {method} {f'with {options}' if options else 'as it is'}")
    if out:
        with replacing(out) as path:
            path.write_text(csv_text(columns, rows), encoding="utf-8", newline="\n")


@app.command
def projection(study: Path, /, *, out: Path, period: tuple[int, int] | None = None) -> None:
    """Write the figures of the Projection tab as CSV: paths, indices, return levels and sources of spread.

    Parameters
    ----------
    study
        The study file.
    out
        The CSV file to write.
    period
        The first and last year to project; by default the study's target, or 2071 to 2100 if that was observed.
    """
    from finescale.common.files import replacing
    from finescale.study.analysis.projection_table import COLUMNS, study_projection_rows
    from finescale.study.config.study_file import load_study
    from finescale.study.execution.tables import csv_text

    with progress():
        text = csv_text(COLUMNS, study_projection_rows(load_study(study), period))
    with replacing(out) as path:
        path.write_text(text, encoding="utf-8", newline="\n")
    say(f"Wrote {out}")


@app.command
def report(study: Path, /, *, out: Path, catchment: str | None = None) -> None:
    """Write one self-contained HTML page with a study's data, settings, equations, diagnostics and citations.

    Parameters
    ----------
    study
        The study file.
    out
        The HTML file to write.
    catchment
        The catchment to describe; by default the first.
    """
    # The plots belong to the dashboard, which the engine never imports.
    command = [sys.executable, "-m", "finescale_dashboard.exports.report", str(study.absolute()), f"--out={out}"]
    if status := subprocess.call([*command, f"--catchment={catchment}"] if catchment else command):
        raise SystemExit(status)
    say(f"Wrote {out}")


def main(arguments: Sequence[str] | None = None) -> int:
    """A mistake in the input gives status 2 and one message."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # not every terminal has ° and ×
        sys.stdout.reconfigure(errors="replace")
    try:
        with collecting() as notices:
            app(arguments, exit_on_error=False, print_error=False, result_action="return_value")
    except CycloptsError as error:
        say(f"Error: {error} See finescale --help.")
        return 2
    except InputError as error:
        say(f"Error: {error}")
        return 2
    except OSError as error:
        say(
            f"Error: {error.filename or 'A file'}: {error.strerror or error}. "
            "Check the path, its permissions and the free space."
        )
        return 2
    except MemoryError:
        say(
            "Error: The computer ran out of memory. Close other programs, lower FINESCALE_CACHE_MB, or choose a "
            "smaller area or fewer years. A run keeps what it has finished."
        )
        return 2
    except KeyboardInterrupt:
        say("Interrupted. Give the same command to go on.")
        return 130
    for notice in needing_attention(notices):
        say(f"Notice: {notice.text}")
    return 0

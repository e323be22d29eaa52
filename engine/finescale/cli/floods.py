"""`finescale floods`: rare floods from a long simulation."""

import math
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter, validators

from finescale.cli.terminal import print_table, progress, say

_HEADINGS = ("catchment", "method", "model", "return period (years)", "flood (mm/day)", "5%", "95%", "flood (m³/s)")


def floods(
    study: Path,
    /,
    *,
    out: Path,
    years: Annotated[int, Parameter(validator=validators.Number(gte=10, lte=10_000))] = 3000,
) -> None:
    """Simulate many years of one climate through the runoff model, and read rare floods from them.

    Parameters
    ----------
    study
        A study file with a runoff table and a weather generator.
    out
        The folder for the return levels, the yearly extremes and the catchment's daily series.
    years
        Up to 10,000. An interval needs about three times as many years as its return period.
    """
    from finescale.study.config.study_file import load_study
    from finescale.study.execution.long_run import LEVEL_COLUMNS, simulate_floods

    with progress() as on_step:
        rows = simulate_floods(load_study(study), years, out, on_step)
    print_table(_HEADINGS, rows)
    if any(math.isnan(row[LEVEL_COLUMNS.index("upper")]) for row in rows):
        say("An empty bound lies beyond the simulated floods. It takes about three times the return period in years.")
    for line in (out / "floods-notices.txt").read_text(encoding="utf-8").splitlines():
        say(f"Notice: {line}")
    say(f"Wrote the floods of {years:,} years to {out}")

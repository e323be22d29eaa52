"""Studies on the real data and on small made-up fields, and short ways to run them."""

import numpy as np
from pyproj import CRS

from benchmarks.real_studies import germany as germany
from benchmarks.real_studies import iberia as iberia
from benchmarks.real_studies import winter as winter
from finescale.common.notices import collecting
from finescale.data.cells import Cells
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.data.grid import Grid
from finescale.data.writing import write_elevation, write_series
from finescale.study.execution.cache import evaluate
from finescale.study.execution.method_run import method_runs

PUBLISHED = {"preset": "published"}


def result(stage):
    """The value of a stage, and the texts of its notices as one."""
    with collecting() as notices:
        return evaluate(stage), " ".join(notice.text for notice in notices)


def first_run(study):
    with collecting():
        return method_runs(study)[0]


def simulated(study):
    return result(first_run(study).simulated)[0]


def fitted(study):
    return result(first_run(study).fits[0])[0]


def square(side, step=1000.0):
    """Cells of a projected grid in Trøndelag; grids of different steps share their south-west corner."""
    axis = (np.arange(side) + 0.5) * step
    return Cells.all_of(Grid(CRS.from_epsg(32633), 300_000 + axis, 7_020_000 + axis))


def stored(path, variable, values, cells, first_year=1961):
    """Write synthetic (day, cell) values of whole years, and give the table that names the file."""
    days = Days.of_years(range(first_year, first_year + len(values) // 365))
    write_series(path, Field(variable, np.asarray(values, np.float32), days, cells), attributes={"synthetic": "true"})
    return {"files": str(path)}


def stored_elevation(path, cells, metres):
    write_elevation(path, cells, metres, attributes={"synthetic": "true"})
    return str(path)

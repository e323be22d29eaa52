"""Finescale beside its peers, on the same synthetic work in the same run, as a Markdown table.

    pip install -e ".[peers]"
    python benchmarks/peers.py

The rows for R need Rscript with gstat, mgcv and MASS. Data are in memory and compiled code is warm on both sides.
Finescale's time is the median of three runs and a peer's is one run. Finescale uses every core and most peers use
one, so the ratio of processor time is given too. "Difference" is the root mean square between the two answers.
"""

import shutil
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import numpy as np
import xarray as xr
from measuring import answer_help, print_machine
from pyproj import CRS

from finescale.common.blocks import single_threaded_blas
from finescale.common.stages import ConstantStage
from finescale.data.cells import Cells
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.data.grid import Grid
from finescale.methods.base import Case, TwoPeriods, seeded_rng
from finescale.methods.catalogue import CATALOGUE
from finescale.methods.designs import build_design
from finescale.methods.options import Options
from finescale.stats.covariance import Covariance, CovarianceShape
from finescale.stats.rain_regression import AMOUNT, OCCURRENCE, RainGlm, fit_rain_glm
from finescale.stats.random_fields import RandomFields
from finescale.stats.seasons import EVERY_DAY, harmonic_terms
from finescale.stats.variogram import default_edges, monthly_semivariogram
from finescale.study.execution.cache import CACHE, evaluate

TRAINING, TARGET = Days.of_years(range(1957, 1987)), Days.of_years(range(1987, 2006))
QUANTILES = 20  # xsdba's default


@dataclass(frozen=True)
class Timing:
    seconds: float
    processor: float
    answer: np.ndarray | None
    note: str = ""


Row = tuple[str, Timing, str, Timing | None]
"""The work, Finescale's timing, the peer, and its timing if it is there."""


def timed(work: Callable[[], np.ndarray | None]) -> Timing:
    start, processor = time.perf_counter(), time.process_time()
    answer = work()
    return Timing(time.perf_counter() - start, time.process_time() - processor, answer)


def ours(work: Callable[[], np.ndarray | None]) -> Timing:
    with single_threaded_blas():  # as in every study
        work()
        return sorted((timed(work) for _ in range(3)), key=lambda timing: timing.seconds)[1]


def peer(package: str, run: Callable[[], Timing], setting: str = "") -> tuple[str, Timing | None]:
    try:
        label = f"{package} {version(package)}{setting}"
    except PackageNotFoundError:
        return package, None
    return label, run()


def in_r(task: str, **given: np.ndarray | float) -> Timing | None:
    if not (rscript := shutil.which("Rscript")):
        return None
    with tempfile.TemporaryDirectory() as folder:
        for name, values in given.items():
            np.asarray(values, float).tofile(Path(folder, name))
        done = subprocess.run([rscript, Path(__file__).with_suffix(".R"), task, folder], stdout=subprocess.PIPE)
        if done.returncode == 3:
            return None
        done.check_returncode()
        seconds, processor = map(float, done.stdout.split())
        return Timing(seconds, processor, np.fromfile(Path(folder, "answer")))


def square(columns: int, rows: int) -> Cells:
    x, y = 250_000 + 1000.0 * np.arange(columns), 7_000_000 + 1000.0 * np.arange(rows)
    return Cells.all_of(Grid(CRS.from_epsg(32633), x, y))


def draw(cells: Cells, ranges: np.ndarray, days: Days) -> np.ndarray:
    covariance = Covariance(CovarianceShape("exponential"), np.zeros(365), np.ones(365), ranges)
    return RandomFields(cells.positions, covariance).draw(days.day_of_year, seeded_rng((1,)))


def gaussian_fields() -> Iterator[Row]:
    cells, ranges, sample = square(90, 60), 60 + 30 * np.cos(2 * np.pi * EVERY_DAY / 365), 30

    def with_gstools() -> Timing:
        import gstools

        def some_days() -> None:
            for day in range(sample):
                model = gstools.Exponential(dim=2, len_scale=ranges[day])
                gstools.SRF(model, seed=day).structured([np.arange(90.0), np.arange(60.0)])

        taken, scale = timed(some_days), len(TARGET) / sample
        return Timing(taken.seconds * scale, taken.processor * scale, None, f" (extrapolated from {sample} days)")

    own = replace(ours(partial(draw, cells, ranges, TARGET)), answer=None)
    yield "Gaussian fields, 5,400 cells × 6,935 days, seasonal range", own, *peer("gstools", with_gstools)

    few = square(40, 25)
    own = replace(ours(partial(draw, few, np.full(365, 60.0), TARGET)), answer=None)
    x, y = few.positions.T
    theirs = in_r("mvrnorm", x=x, y=y, days=len(TARGET), range=60)
    yield "Gaussian fields, 1,000 cells × 6,935 days, one range", own, "R MASS::mvrnorm", theirs


def semivariogram() -> Iterator[Row]:
    cells, days = square(90, 60), TARGET[:20]
    fields, edges = draw(cells, np.full(365, 30.0), days), default_edges(cells.positions)

    def estimate() -> np.ndarray:
        found = monthly_semivariogram(
            fields.__getitem__, days.month, cells.positions, lattice=cells.lattice, edges=edges
        )
        return found.curve()[1]

    x, y = cells.positions.T
    theirs = in_r("variogram", x=x, y=y, fields=fields, edges=edges[1:])
    yield "Semivariogram, 5,400 cells × 20 days", ours(estimate), "R gstat::variogram", theirs


def by_finescale(method: str, fields: list[Field]) -> np.ndarray:
    observed, past, future = (ConstantStage(field, str(number)) for number, field in enumerate(fields))
    options = Options(quantile_step=1 / QUANTILES, interpolation="linear", tails="constant")
    case = Case(
        "temperature", options, observed, ConstantStage({}, "none"), future.pick("days"), TwoPeriods(past, future)
    )
    CACHE.clear()
    return evaluate(CATALOGUE[method].fit(case)).simulate((1,)).values


def labelled(field: Field, rows: np.ndarray | slice = slice(None)) -> xr.DataArray:
    """With time last and contiguous, which suits the peers best."""
    dates = xr.date_range(field.days.date(0), periods=len(field.days), calendar="noleap", use_cftime=True)
    values = np.ascontiguousarray(field.values[rows].T)
    return xr.DataArray(values, {"time": dates[rows]}, ("cell", "time"), "tas", {"units": "degC"})


def by_xsdba(method: str, fields: list[Field]) -> Timing:
    import xsdba

    kind = {"eqm": xsdba.EmpiricalQuantileMapping, "qdm": xsdba.QuantileDeltaMapping}[method]

    def correct(observed: xr.DataArray, past: xr.DataArray, future: xr.DataArray) -> np.ndarray:
        trained = kind.train(observed, past, nquantiles=QUANTILES, group="time.month", kind="+")
        return trained.adjust(future, interp="nearest").transpose("time", "cell").values

    arrays = [labelled(field) for field in fields]
    correct(*(array[:2] for array in arrays))
    return timed(partial(correct, *arrays))


def month_by_month(correct: Callable[..., np.ndarray], fields: list[Field]) -> Timing:
    """These two peers have no monthly grouping of their own. Splitting the data for them is not timed."""
    months = [[labelled(field, field.days.month == month) for field in fields] for month in range(1, 13)]
    answer = np.empty_like(fields[2].values)

    def work() -> np.ndarray:
        for month, arrays in enumerate(months, 1):
            answer[fields[2].days.month == month] = correct(*arrays)
        return answer

    return timed(work)


def by_cmethods(method: str, fields: list[Field]) -> Timing:
    from cmethods import adjust

    name = {"eqm": "quantile_mapping", "qdm": "quantile_delta_mapping"}[method]

    def correct(*arrays: xr.DataArray) -> np.ndarray:
        return adjust(name, *arrays, n_quantiles=QUANTILES, kind="+")["tas"].transpose("time", "cell").values

    return month_by_month(correct, fields)


def by_ibicus(method: str, fields: list[Field]) -> Timing:
    from ibicus.debias import QuantileDeltaMapping, QuantileMapping

    plain = {"mapping_type": "nonparametric", "running_window_mode": False}
    if method == "eqm":
        debiaser = QuantileMapping.from_variable("tas", detrending="no_detrending", **plain)
    else:
        debiaser = QuantileDeltaMapping.from_variable("tas", running_window_mode_over_years_of_cm_future=False, **plain)

    def correct(*arrays: xr.DataArray) -> np.ndarray:
        return (
            debiaser.apply(*(array.values.T[..., None] + 273.15 for array in arrays), progressbar=False)[..., 0]
            - 273.15
        )

    return month_by_month(correct, fields)


def quantile_mapping() -> Iterator[Row]:
    cells, random, fields = square(47, 20), seeded_rng((2,)), []
    for days, mean, spread in ((TRAINING, 3, 4), (TRAINING, 1, 5), (TARGET, 2, 5)):
        season = mean - 9 * np.cos(2 * np.pi * days.day_of_year[:, None] / 365)
        values = season + spread * random.standard_normal((len(days), len(cells)))
        fields.append(Field("temperature", values.astype(np.float32), days, cells))
    for method in ("eqm", "qdm"):
        work, own = f"Monthly {method.upper()}, 940 cells, 30 + 19 years", ours(partial(by_finescale, method, fields))
        yield work, own, *peer("xsdba", partial(by_xsdba, method, fields), ", nearest")
        yield work, own, *peer("python-cmethods", partial(by_cmethods, method, fields))
        yield work, own, *peer("ibicus", partial(by_ibicus, method, fields))


def regressions() -> Iterator[Row]:
    """The answers compared are the linear predictors."""
    cells, days, random = square(20, 10), TRAINING[: 5 * 365], seeded_rng((3,))
    covariates = {"lat": cells.lonlat[1], "lon": cells.lonlat[0], "elevation": random.uniform(0, 1.2, len(cells))}
    in_time = dict(zip(("cos1", "sin1", "cos2", "sin2"), harmonic_terms(days.day_of_year, 2).T[1:], strict=True))
    in_time["trend"] = (days.year - days.year[0]) / 10
    columns = {name: np.tile(values, len(days)) for name, values in covariates.items()}
    columns |= {name: np.repeat(values, len(cells)) for name, values in in_time.items()}
    level = 0.3 * columns["cos1"] + 0.3 * columns["elevation"] + 0.1 * np.sin(20 * columns["lon"])
    wet = random.standard_normal(len(level)) < level
    rain = (wet * random.gamma(0.8, 5 * np.exp(level))).astype(np.float32)
    field = Field("precipitation", rain.reshape(len(days), -1), days, cells)

    def fit(link: RainGlm, surface: str, rows: np.ndarray | slice) -> np.ndarray:
        design = build_design(field, covariates, harmonics=2, trend=True, surface=surface)
        return fit_rain_glm(link, field.values, days, design).predictor.at(days, slice(None)).ravel()[rows]

    def glm(probit: bool) -> Timing:
        import statsmodels.api as sm

        matrix, links = np.column_stack([np.ones(len(rain)), *columns.values()]), sm.families.links
        if probit:
            response, family = wet.astype(float), sm.families.Binomial(links.Probit())
        else:
            response, matrix, family = rain[wet].astype(float), matrix[wet], sm.families.Gamma(links.Log())
        return timed(lambda: matrix @ sm.GLM(response, matrix, family).fit().params)

    size, own = f"{wet.sum():,} wet values", ours(partial(fit, OCCURRENCE, "linear", slice(None)))
    yield f"Probit fit, {len(rain):,} values", own, *peer("statsmodels", partial(glm, True), ", GLM")
    own = ours(partial(fit, AMOUNT, "linear", wet))
    yield f"Gamma fit, {size}", own, *peer("statsmodels", partial(glm, False), ", GLM")
    own = ours(partial(fit, AMOUNT, "smooth", wet))
    given = {"amount": rain[wet], **{name: values[wet] for name, values in columns.items()}}
    for task, label in (("bam", "R mgcv::bam"), ("discrete_bam", "R mgcv::bam, discrete")):
        yield f"Gamma fit with a smooth surface, {size}", own, label, in_r(task, **given)


def table_row(work: str, own: Timing, label: str, theirs: Timing | None) -> str:
    cells = ["missing", "", "", ""]
    if theirs is not None:
        cells = [
            f"{theirs.seconds:.2f}{theirs.note}",
            f"{theirs.seconds / own.seconds:.1f}",
            f"{theirs.processor / max(own.processor, 1e-3):.1f}",
            "" if own.answer is None else f"{np.sqrt(np.mean((own.answer - theirs.answer) ** 2)):.1g}",
        ]
    return "| " + " | ".join([work, label, f"{own.seconds:.3f}", *cells]) + " |"


def main() -> None:
    warnings.simplefilter("ignore")  # the peers' advice would break up the table
    print_machine()
    print(f"Finescale {version('finescale')}. A ratio above 1 is in Finescale's favour.\n")
    print("| Work | Peer | Finescale (s) | Peer (s) | Ratio | Ratio of processor time | Difference |")
    print("|---|---|---|---|---|---|---|")
    for benchmark in (gaussian_fields, semivariogram, quantile_mapping, regressions):
        for row in benchmark():
            print(table_row(*row), flush=True)


if __name__ == "__main__":
    answer_help(__doc__)
    main()

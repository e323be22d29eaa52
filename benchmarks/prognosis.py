"""Perfect prognosis: the time of five-fold cross-validation, and the scores on real data.

python benchmarks/prognosis.py [DATA]

DATA holds the folders predictors-all-year and predictors-winter. Without it only the synthetic network is timed.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import xarray as xr
from measuring import answer_help
from scipy.signal import lfilter

from finescale.common.notices import collecting
from finescale.evaluation.value.validation import site_mean
from finescale.methods.catalogue import CATALOGUE
from finescale.study.analysis import validation
from finescale.study.config.study import Study
from finescale.study.execution.cache import CACHE, evaluate
from finescale.study.execution.method_run import method_runs

TIMED = ["glm-m1", "analog-m6"]
PAPER = [name for name in CATALOGUE if name.startswith(("glm-m", "analog-m")) and name != "analog-mean"]
MEASURES = ["spearman", "rmse", "variance_ratio", "r01_ratio", "sdii_ratio", "ww_prob_ratio", "dry_spell_max_ratio"]


def write_network(folder: Path) -> dict:
    """Synthetic: 86 stations with gaps under eight fields of 20 × 20 cells, for 30 years."""
    random = np.random.default_rng(1)
    dates = xr.date_range("1979-01-01", "2008-12-31", calendar="noleap", use_cftime=True)
    lon, lat = -10.0 + 2 * np.arange(20), 34.0 + 2 * np.arange(20)
    # Two hundred waves with a red spectrum, of which about eighty components explain 95%.
    waves = random.normal(0, 0.25, (200, 2))
    phase = waves[:, :1, None] * lon + waves[:, 1:, None] * lat[:, None]
    weather = lfilter([0.7], [1, -0.7], random.standard_normal((len(dates), 200)), axis=0) * np.arange(1, 201) ** -0.6
    fields = {}
    for name in ("ua500", "ua700", "ua850", "ua925", "va500", "va700", "va850", "va925"):
        patterns = np.cos(phase + random.uniform(0, 6.3, (200, 1, 1)))
        fields[name] = np.tensordot(weather, patterns, 1).astype(np.float32)
    places = {"lat": ("lat", lat, {"units": "degrees_north"}), "lon": ("lon", lon, {"units": "degrees_east"})}
    xr.Dataset(
        {name: (("time", "lat", "lon"), values, {"units": "m s-1"}) for name, values in fields.items()},
        {"time": dates, **places},
    ).to_netcdf(folder / "synthetic_fields.nc")

    row, column = np.divmod(random.choice(400, 86, replace=False), 20)
    drive = fields["ua850"][:, row, column] + fields["va700"][:, row, column]
    rain = 8 * np.maximum(drive / drive.std() + random.standard_normal(drive.shape) - 0.5, 0) ** 1.5
    rain[random.random(rain.shape) < 0.02] = np.nan
    places = {key: ("station", places[key][1][at], places[key][2]) for key, at in (("lat", row), ("lon", column))}
    xr.Dataset({"pr": (("time", "station"), rain, {"units": "mm/day"})}, {"time": dates, **places}).to_netcdf(
        folder / "synthetic_stations.nc"
    )
    return {
        "train": [1979, 2008],
        "observations": {"files": str(folder / "synthetic_stations.nc")},
        "predictors": {"files": str(folder / "synthetic_fields.nc")},
    }


def study_of(data: dict, methods: list[str], **keys: object) -> Study:
    return Study.of({"variable": "precipitation", "methods": methods, **data, **keys})


def timings(label: str, data: dict, limit: float) -> bool:
    """From an empty cache: reading, five fits, the predictions and every index."""
    met = True
    for method in TIMED:
        CACHE.clear()
        start = time.perf_counter()
        evaluate(validation.validation(method_runs(study_of(data, [method], folds=5))[0]))
        seconds = time.perf_counter() - start
        met &= seconds < limit
        print(f"{label}, {method}: {seconds:.1f} s (limit {limit:.0f} s)")
    return met


def print_row(name: str, values: list[float], form: str) -> None:
    print(f"| `{name}` | " + " | ".join(format(value, form) for value in values) + " |")


def scores(data: dict) -> None:
    print("\n| Method | " + " | ".join(MEASURES) + " |")
    for run in method_runs(study_of(data, [*PAPER, "glm-random", "weather-types-random"], folds=5)):
        means = evaluate(validation.validation(run)).means
        print_row(run.method.name, [means[name] for name in MEASURES], ".2f")


def changes(data: dict, model: list[str]) -> None:
    methods = ["glm-m1", "glm-m1-local", "glm-random", "analog-m6", "analog-m6-local"]
    planned = method_runs(study_of(data, methods, target=[2081, 2100], models={"cnrm": {"predictors": model}}))
    print("\n| Method | R01 change in %: mean, least, most | SDII likewise |")
    for run in planned:
        change = evaluate(validation.projection(run)).change
        summaries = [summary(change[name]) for name in ("r01", "sdii") for summary in (site_mean, np.min, np.max)]
        print_row(run.method.name, summaries, "+.0f")
    print("\n| Field | Cells where KS rejects: raw | centred | standardized |")
    for name, test in evaluate(validation.predictor_tests(planned[0].area, "cnrm")).items():
        print_row(name, test.rejected_share, ".0%")


def real_data(folder: Path) -> bool:
    def files(pattern: str) -> list[str]:
        return sorted(map(str, folder.glob(pattern)))

    all_year = {
        "train": [1979, 2008],
        "observations": {"files": files("predictors-all-year/*.zip"), "name": "precip", "units": "mm"},
        "predictors": {"files": files("predictors-all-year/*.nc")},
    }
    winter = {
        "train": [1983, 2002],
        "observations": {"files": files("predictors-winter/value_stations_pr.nc")},
        "predictors": {"files": files("predictors-winter/ncep_*.nc")},
        "options": {"predictor_fields": ["psl", "ta850", "hus850"]},
    }
    met = timings("predictors-all-year", all_year, 5)
    scores(all_year)
    scores(winter)
    changes(winter, files("predictors-winter/cnrm-cm5_*.nc"))
    return met


def main() -> int:
    with collecting(), tempfile.TemporaryDirectory() as folder:
        met = real_data(Path(sys.argv[1])) if sys.argv[1:] else True
        met &= timings("86 synthetic stations", write_network(Path(folder)), 60)
        CACHE.clear()
    return 0 if met else 1


if __name__ == "__main__":
    answer_help(__doc__)
    sys.exit(main())

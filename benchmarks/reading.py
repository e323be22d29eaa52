"""What a large station table costs to read, and what one small catchment costs out of large gridded files.

    python benchmarks/reading.py            both
    python benchmarks/reading.py tables     the tables alone

Each synthetic table has 93 MB, and is read whole by a fresh `finescale inspect`.

The gridded files are synthetic, uncompressed and laid out like seNorge and CORDEX EUR-11, the larger on their grids.
They take 5 GB of temporary space, and are read just after being written, so mostly from the system's file cache.
Both sizes hold the same values around the catchment. Each run is a fresh `finescale run`.
"""

import csv
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import netCDF4
import numpy as np
import psutil
import shapely
import tomli_w
from measuring import answer_help
from pyproj import CRS, Transformer

from finescale.common.blocks import slices

YEARS, DAYS = (2001, 2002, 2003), 181  # January to June, to keep the files small enough to write
CENTRE = 11.3, 63.25
UTM = {"grid_mapping_name": "transverse_mercator", "proj4": "+proj=utm +zone=33 +datum=WGS84 +units=m"}
POLE = {
    "grid_mapping_name": "rotated_latitude_longitude",
    "grid_north_pole_latitude": 39.25,
    "grid_north_pole_longitude": -162.0,
}
SENORGE = {
    "axes": {"Y": 7_999_500 - 1000.0 * np.arange(1550), "X": -74_500 + 1000.0 * np.arange(1195)},
    "standard_names": ("projection_y_coordinate", "projection_x_coordinate"),
    "axis_units": "meters", "km": 0.001, "crs": CRS.from_epsg(32633), "mapping": ("UTM_Zone_33", UTM),
    "name": "tg", "units": "Celsius", "level": 3.0, "seed": 1,
}  # fmt: skip
EUR_11 = {
    "axes": {"rlat": -23.375 + 0.11 * np.arange(412), "rlon": -28.375 + 0.11 * np.arange(424)},
    "standard_names": ("grid_latitude", "grid_longitude"),
    "axis_units": "degrees", "km": 111.0, "crs": CRS.from_cf(POLE), "mapping": ("rotated_pole", POLE),
    "name": "tas", "units": "K", "level": 274.0, "seed": 2,
}  # fmt: skip


def window(layout: dict, share: float) -> list[np.ndarray]:
    """The axes of this share of the grid's cells, around the catchment."""
    centre = Transformer.from_crs(4326, layout["crs"], always_xy=True).transform(*CENTRE)[::-1]
    return [
        axis[np.sort(np.argsort(np.abs(axis - middle))[: round(len(axis) * share**0.5)])]
        for axis, middle in zip(layout["axes"].values(), centre, strict=True)
    ]


def write_year(path: Path, layout: dict, share: float, year: int) -> None:
    """A season, weather common to all cells, and eight standing waves with weather of their own."""
    axes, random = window(layout, share), np.random.default_rng([layout["seed"], year])
    y, x = ((axis * layout["km"]).astype(np.float32) for axis in axes)
    numbers = np.random.default_rng(0).normal(0, 0.1, (8, 2)).astype(np.float32)
    patterns = np.array([np.ones((len(y), len(x)), np.float32), *(np.sin(a * y[:, None] + b * x) for a, b in numbers)])
    weights = random.normal(0, [3] + [0.4] * 8, (DAYS, 9)).astype(np.float32)
    weights[:, 0] += layout["level"] - 9 * np.cos(2 * np.pi * np.arange(DAYS) / 365)
    with netCDF4.Dataset(path, "w") as file:
        file.title = "Synthetic data for a benchmark"
        coordinates = [("time", np.arange(DAYS) + 0.5, "time", f"days since {year}-01-01")]
        coordinates += zip(layout["axes"], axes, layout["standard_names"], [layout["axis_units"]] * 2, strict=True)
        for name, values, standard_name, units in coordinates:
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name).setncatts({"standard_name": standard_name, "units": units})
            file[name][:] = values
        mapping, attributes = layout["mapping"]
        file.createVariable(mapping, "i4").setncatts(attributes)
        field = file.createVariable(layout["name"], "f4", ("time", *layout["axes"]), chunksizes=(1, len(y), len(x)))
        field.setncatts({"units": layout["units"], "grid_mapping": mapping})
        for days in slices(DAYS, len(y) * len(x), 20_000_000):
            field[days] = np.tensordot(weights[days], patterns, 1)


def write_inputs(folder: Path, share: float) -> float:
    """Returns the size of the files in GB."""
    for layout in (SENORGE, EUR_11):
        for year in YEARS:
            write_year(folder / f"synthetic_{layout['name']}_{year}.nc", layout, share, year)
    lon, lat = CENTRE
    outline = shapely.geometry.mapping(shapely.box(lon - 0.12, lat - 0.055, lon + 0.12, lat + 0.055))
    feature = {"type": "Feature", "properties": {"name": "small"}, "geometry": outline}
    (folder / "small.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    return sum(path.stat().st_size for path in folder.glob("*.nc")) / 1e9


def run(folder: Path, options: dict) -> tuple[float, float, float]:
    """Seconds, the peak of resident memory in MB, sampled every 10 ms, and a score that has nothing random in it."""
    study = {
        "variable": "temperature",
        "train": list(YEARS[:2]),
        "target": [YEARS[2]] * 2,
        "methods": ["xstar-trend", "eqm"],
        "observations": {"files": "synthetic_tg_*.nc"},
        "catchments": {"file": "small.geojson"},
        "models": {"model": {"files": "synthetic_tas_*.nc"}},
        "options": options,
    }
    (folder / "study.toml").write_text(tomli_w.dumps(study))
    with tempfile.TemporaryDirectory(dir=folder) as scratch, Path(scratch, "log").open("w+") as log:
        command = [sys.executable, "-m", "finescale", "run", folder / "study.toml", "--out", Path(scratch, "out")]
        variables = {**os.environ, "FINESCALE_CACHE": str(Path(scratch, "cache"))}
        start, peak = time.perf_counter(), 0
        process = subprocess.Popen(command, env=variables, stdout=log, stderr=log)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, psutil.Process(process.pid).memory_info().rss)
            time.sleep(0.01)
        seconds = time.perf_counter() - start
        if process.returncode:
            sys.exit(Path(log.name).read_text(encoding="utf-8"))
        scores = csv.DictReader(Path(scratch, "out", "scores.csv").read_text(encoding="utf-8").splitlines())
        score = next(float(row["value"]) for row in scores if (row["method"], row["metric"]) == ("eqm", "iqd"))
    return seconds, peak / 1e6, score


def write_table(path: Path, shape: str) -> None:
    """93 MB of temperatures, with a row for each station and day, or a column for each station."""
    random, count = np.random.default_rng(1), 1000 if shape == "wide" else 100
    stations = [f"Røros {number},{5 + number / 9:.3f},{58 + number / 11:.3f},{number}" for number in range(count)]
    names = ",".join(f"S{number} (degC)" for number in range(count))
    decimals = 14 if shape == "long, all decimals" else 1
    with path.open("w", encoding="utf-8") as file:
        file.write(f"date,{names}\n" if shape == "wide" else "date,station,lon,lat,elevation,tas (degC)\n")
        day = np.datetime64("1950-01-01")
        while file.tell() < 93e6:
            values, date = list(map(str, random.normal(5, 8, count).round(decimals).tolist())), str(day)
            if shape == "wide":
                file.write(f"{date},{','.join(values)}\n")
            else:
                file.writelines(f"{date},{one},{value}\n" for one, value in zip(stations, values, strict=True))
            day += np.timedelta64(1, "D")


def tables() -> None:
    print("| Table | Values | Seconds | CPU seconds | Peak memory (MB) |\n|---|---|---|---|---|")
    for shape in ("long", "long, all decimals", "wide"):
        with tempfile.TemporaryDirectory() as name:
            write_table(path := Path(name, "synthetic.csv"), shape)
            command = [sys.executable, "-m", "finescale", "inspect", path, "--json"]
            start, peak, busy = time.perf_counter(), 0, 0.0
            with psutil.Popen(command, stdout=subprocess.PIPE) as process:
                while process.poll() is None:
                    with suppress(psutil.NoSuchProcess):
                        peak, busy = max(peak, process.memory_info().rss), sum(process.cpu_times()[:2])
                    time.sleep(0.01)
                seconds, found = time.perf_counter() - start, json.load(process.stdout)
        values = found["steps"] * found["cells"]
        print(f"| {shape} | {values:,} | {seconds:.1f} | {busy:.1f} | {peak / 1e6:.0f} |", flush=True)


def catchment() -> None:
    if shutil.disk_usage(tempfile.gettempdir()).free < 5e9:
        sys.exit(f"This needs 5 GB in {tempfile.gettempdir()}. Free some, or set TMPDIR to another folder.")
    print("| Files (GB) | model_area | Seconds | Peak memory (MB) | IQD of EQM |\n|---|---|---|---|---|")
    for share in (0.1, 1):
        with tempfile.TemporaryDirectory() as name:
            gigabytes = write_inputs(Path(name), share)
            if share < 1:
                run(Path(name), {"model_area": "catchment"})  # not timed: it may have to compile
            for label, options in (("catchment", {"model_area": "catchment"}), ("default", {})):
                seconds, megabytes, score = run(Path(name), options)
                print(f"| {gigabytes:.2f} | {label} | {seconds:.1f} | {megabytes:.0f} | {score:.4f} |", flush=True)


if __name__ == "__main__":
    answer_help(__doc__)
    tables()
    if sys.argv[1:] != ["tables"]:
        print()
        catchment()

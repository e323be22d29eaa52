import csv
import json
import subprocess
import sys
import time

import numpy as np
import pytest
import shapely
import xarray as xr
from scipy.stats import energy_distance

from finescale.cli import main
from finescale.data.catchment import Catchment
from finescale.data.writing import write_catchments
from finescale.study.config.study_file import load_study, study_text
from tests.data.download.servers import services
from tests.studies import PUBLISHED, germany, iberia, square, stored, winter


def run(study, folder, *flags):
    folder.mkdir(exist_ok=True)
    (folder / "study.toml").write_text(study_text(study), encoding="utf-8")
    assert main(["run", str(folder / "study.toml"), "--out", str(folder / "out"), *flags]) == 0
    return folder / "out"


def table(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_observations_alone_give_the_contracts_files(shared, reference, tmp_path):
    study = iberia(shared, "tasmax", methods=["xstar"], realizations=2, options=PUBLISHED)
    out = run(study, tmp_path)
    shown = set(contents(out)) - {".finescale-files.json"}
    assert shown == {"all/xstar.nc", "scores.csv", "parameters.csv", "study.toml", "notices.txt"}
    assert load_study(out / "study.toml") == study

    written = xr.load_dataset(out / "all/xstar.nc")
    observed = (
        xr.load_dataset(study.observations.files[0]).tasmax.sel(time=slice("2003", None)).convert_calendar("noleap")
    )
    assert written.tas.sizes == {"time": 2920, "realization": 2, "lat": 16, "lon": 28}
    assert (written.time.dt.calendar, written.attrs["seed"]) == ("noleap", 1)
    land = observed.notnull().all("time").values
    np.testing.assert_array_equal(written.tas.notnull().all(["time", "realization"]), land)

    pairs = zip(written.tas.values[..., land].reshape(-1, 289).T, observed.values[:, land].T, strict=True)
    scores = {row["metric"]: row for row in table(out / "scores.csv")}
    assert float(scores["iqd"]["value"]) == pytest.approx(np.mean([energy_distance(*pair) ** 2 / 2 for pair in pairs]))
    for metric in ("iqd", "iqd_upper", "iqd_middle", "iqd_lower"):
        assert float(scores[metric]["lower"]) < float(scores[metric]["value"]) < float(scores[metric]["upper"])
    for component in ("mean", "log_sd"):
        found = {
            row["term"]: float(row["value"]) for row in table(out / "parameters.csv") if row["component"] == component
        }
        assert found == pytest.approx(reference("moments_eobs_tasmax")[component], abs=1e-3)


@pytest.mark.parametrize("periods", [{"train": [1983, 1994], "target": [1995, 2002]}, {}], ids=["test", "2081-2100"])
def test_winter_temperature_with_racmo(shared, tmp_path, periods):
    methods = ["xstar", "xstar-trend", "xstar-trend-var", "eqm", "raw", "simple", "local-simple", "corr"]
    out = run(winter(shared, "tas", methods=methods, options=PUBLISHED, **periods), tmp_path)
    assert {path.name for path in (out / "all").iterdir()} == {
        "xstar.nc",
        *(f"{name}.racmo.nc" for name in methods[1:]),
    }
    assert xr.load_dataset(out / "all/corr.racmo.nc").tas.dims == ("time", "realization", "rlat", "rlon")
    assert {row["method"] for row in table(out / "scores.csv")} == (set(methods) if periods else set())
    means = [row for row in table(out / "parameters.csv") if row["component"] == "mean"]
    assert [(row["model"], row["term"]) for row in means] == [
        ("", term) for term in ("intercept", "lat", "lon", "elevation", "cos1", "sin1", "trend")
    ]


@pytest.mark.parametrize("data", [winter, germany])
def test_precipitation_is_never_negative_or_missing_inside_the_area(shared, tmp_path, data):
    out = run(data(shared, "pr", methods=["wg-stationary", "wg-amount", "wg-full", "qdm"], options=PUBLISHED), tmp_path)
    fields = [xr.load_dataset(path).pr for path in (out / "all").iterdir()]
    assert len(fields) == 4
    for field in fields:
        np.testing.assert_array_equal(
            np.isfinite(field).all(["time", "realization"]), fields[0].notnull().any(["time", "realization"])
        )
        assert 0 == field.min() < field.max() < 1500


@pytest.fixture
def small(tmp_path):
    values = np.random.default_rng(1).normal(5, 3, (365 * 6, 36))
    stored(tmp_path / "observed.nc", "temperature", values, square(6))
    path = tmp_path / "small.toml"
    path.write_text(
        'variable = "temperature"\ntrain = [1961, 1964]\ntarget = [1965, 1966]\n'
        '[observations]\nfiles = "observed.nc"\n[options]\narma = [1, 0]\n'
    )
    return path


def test_names_stay_text(small, tmp_path):
    outline = shapely.box(10, 63, 12, 64)
    write_catchments(tmp_path / "odd.geojson", [Catchment(name, outline) for name in ("../x", "=1+1", "[/b]<b>")])
    study = load_study(small).changed(
        catchments={"file": str(tmp_path / "odd.geojson")}, models={"../m": {"upscale": 3}}, methods=["eqm"]
    )
    out = run(study, tmp_path / "run")
    assert [len(path.relative_to(out).parts) for path in tmp_path.rglob("eqm*.nc")] == [2, 2, 2]
    assert {row["catchment"] for row in table(out / "scores.csv")} == {"../x", "'=1+1", "[/b]<b>"}


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (
            lambda study: study.with_name("observed.nc").write_bytes(
                study.with_name("observed.nc").read_bytes()[:3000]
            ),
            "observed.nc",
        ),
        (lambda study: study.write_text(study.read_text().replace("1961", "1900")), "1961 to 1966"),
        (lambda study: study.write_text(study.read_text().replace("target", "targte")), "Did you mean 'target'"),
        (lambda study: study.unlink(), "small.toml can't be read"),
    ],
)
def test_a_mistake_gives_status_two_one_message_and_no_output(small, tmp_path, capsys, damage, words):
    damage(small)
    assert main(["run", str(small), "--out", str(tmp_path / "out")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("name", "words"), [("wrf_absolute_time_test3.nc", "year"), ("ntoum_era5_data.nc", "units =")])
def test_a_study_on_an_unusable_real_file_gets_its_named_refusal(shared, small, tmp_path, capsys, name, words):
    variable = '"\nname = "temp' * name.startswith("ntoum")
    small.write_text(
        small.read_text().replace("observed.nc", (shared / "data/conventions" / name).as_posix() + variable)
    )
    assert main(["run", str(small), "--out", str(tmp_path / "out")]) == 2
    assert words in capsys.readouterr().err


def test_ten_days_of_senorge_are_described_but_not_fitted(shared, small, tmp_path, capsys):
    folder = shared / "data/trondelag/senorge2"
    assert main(["inspect", *map(str, folder.glob("tm_*.nc")), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["variable"], found["calendar"], found["steps"], found["days"]) == (
        "mean_temperature",
        "standard",
        10,
        10,
    )
    small.write_text(
        small.read_text().replace("observed.nc", f"{folder.as_posix()}/tm_*.nc").replace("1961, 1964", "2010, 2010")
    )
    assert main(["run", str(small), "--out", str(tmp_path / "out")]) == 2
    assert "10 days in 2010–2010, too few to fit" in capsys.readouterr().err


def test_a_realization_does_not_depend_on_how_many_there_are(small, tmp_path):
    one, three = (
        xr.load_dataset(run(load_study(small).changed(realizations=count), tmp_path / str(count)) / "all/xstar.nc").tas
        for count in (1, 3)
    )
    np.testing.assert_array_equal(one[:, 0], three[:, 0])
    assert not np.array_equal(three[:, 0], three[:, 1])


def test_zarr_holds_the_same_values(small, tmp_path):
    study = load_study(small).changed(realizations=2)
    expected = xr.load_dataset(run(study, tmp_path / "netcdf") / "all/xstar.nc").tas
    np.testing.assert_array_equal(
        xr.open_zarr(run(study.changed(format="zarr"), tmp_path / "zarr") / "all/xstar.zarr", consolidated=False).tas,
        expected,
    )


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.fixture
def ensemble(small, tmp_path):
    """The arguments of a run that is long enough to interrupt, and what it writes when left alone."""
    out = run(load_study(small).changed(realizations=120, methods=["climatology", "xstar"]), tmp_path / "whole")
    return ["run", str(tmp_path / "whole/study.toml"), "--out", str(tmp_path / "again")], contents(out)


@pytest.mark.slow
def test_a_killed_run_leaves_no_result_and_resumes_to_the_same_files(ensemble, tmp_path, capsys):
    (arguments, expected), out = ensemble, tmp_path / "again"
    process = subprocess.Popen([sys.executable, "-m", "finescale", *arguments])
    wait_for(lambda: any(out.rglob("3.realization")))
    process.kill()
    process.wait()
    assert [path.name for path in out.iterdir()] == [".unfinished"]
    assert main(arguments) == 0
    assert "Resumed" in capsys.readouterr().err
    assert contents(out) == expected


@pytest.mark.slow
def test_local_workers_write_the_same_files(ensemble, tmp_path):
    arguments, expected = ensemble
    subprocess.run([sys.executable, "-m", "finescale", *arguments, "--workers", "2"], check=True)
    assert contents(tmp_path / "again") == expected


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_writes_the_same_files(ensemble, tmp_path):
    (arguments, expected), out, started = ensemble, tmp_path / "again", []

    def start(module, *flags):
        started.append(subprocess.Popen([sys.executable, "-m", module, *flags], stderr=subprocess.DEVNULL))
        return started[-1]

    local = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        str(tmp_path / "scheduler.json"),
    ]
    try:
        start("distributed.cli.dask_scheduler", "--port", "0", *local)
        wait_for(
            lambda: (tmp_path / "scheduler.json").exists() and (tmp_path / "scheduler.json").read_text().endswith("}")
        )
        address = json.loads((tmp_path / "scheduler.json").read_text())["address"]
        worker = ["distributed.cli.dask_worker", "--nthreads", "1", "--no-nanny", *local]
        doomed, running = start(*worker), start("finescale", *arguments, "--scheduler", address)
        wait_for(lambda: any(out.rglob("*.realization")))  # so this worker certainly holds part of the run
        doomed.kill()
        assert running.poll() is None
        start(*worker)
        assert running.wait(120) == 0
    finally:
        for process in started:
            process.kill()
            process.wait()
    assert contents(out) == expected


def test_from_fetch_to_a_finished_run(tmp_path):
    with services():
        assert main(["fetch", "catchment", "Gaulfoss", "--out", str(tmp_path / "outline.geojson")]) == 0
        assert (
            main(
                [
                    "fetch",
                    "senorge",
                    str(tmp_path),
                    "--catchments",
                    str(tmp_path / "outline.geojson"),
                    "--years",
                    "2000",
                    "2005",
                ]
            )
            == 0
        )
    joint, *studies = sorted(tmp_path.glob("*.toml"))
    assert (joint.name, len(studies)) == ("all-variables.toml", 2)
    for study in studies:
        assert main(["run", str(study), "--out", str(tmp_path / study.stem)]) == 0
        assert any(
            row["metric"] == "iqd" and float(row["value"]) > 0 for row in table(tmp_path / study.stem / "scores.csv")
        )


def test_the_demo_is_written_on_a_real_terrain_and_stays_labelled(shared, tmp_path):
    real = shared / "data/trondelag"
    terrain = [
        "--elevation",
        str(real / "trondelag_dem_masks.nc"),
        "--catchments",
        str(real / "catchments_cell_outlines.geojson"),
    ]
    assert main(["demo", str(tmp_path), *terrain]) == 0
    out = run(
        load_study(tmp_path / "study.toml").changed(methods=["xstar"], train=[1957, 1966], target=[1967, 1968]),
        tmp_path / "run",
    )
    written = xr.load_dataset(out / "Kjeldstad/xstar.nc")
    assert written.attrs["synthetic"] == "true"
    assert "synthetic" in (out / "notices.txt").read_text()
    assert int(written.tas[0].count()) == 940
    for path in tmp_path.glob("*.nc"):
        path.unlink()


@pytest.mark.slow
def test_search_prints_and_writes_a_ranking(small, tmp_path, capsys):
    small.write_text(small.read_text().replace("1961, 1964", "1961, 1966"))
    assert main(["search", str(small), "--out", str(tmp_path / "ranking.csv")]) == 0
    rows = table(tmp_path / "ranking.csv")
    assert [row["recommended"] for row in rows] == ["yes"] + ["no"] * (len(rows) - 1)
    assert all(float(row["iqd"]) > 0 and float(row["time_error"]) > 0 for row in rows)
    assert any('variogram = "matern"' in row["options"] for row in rows)
    assert "tied_with_best" in capsys.readouterr().out


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_gives_one_message(small, tmp_path):
    def limit_files():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))

    study = tmp_path / "study.toml"
    study.write_text(study_text(load_study(small).changed(methods=["climatology"])), encoding="utf-8")
    command = [sys.executable, "-B", "-m", "finescale", "run", study, "--out", tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=limit_files)
    assert done.returncode == 2 and "Traceback" not in done.stderr, done.stderr
    assert "climatology.nc could not be written" in done.stderr and "probably full" in done.stderr
    assert [path for path in (tmp_path / "out").rglob("*") if path.is_file()] == []


def test_lack_of_memory_gives_one_message(small, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("finescale.study.execution.jobs.Job.finish", lambda job: np.empty(2**62, np.uint8))
    assert main(["run", str(small), "--out", str(tmp_path)]) == 2
    assert capsys.readouterr().err.startswith("Error: The computer ran out of memory.")

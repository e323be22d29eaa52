"""The public interface: its exact shape, its agreement with the command, and every example of it."""

import doctest
import inspect
import re
import runpy
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import finescale
from finescale import InputError, NoticeWarning
from finescale.cli import main
from finescale.study.config.study_file import study_text
from finescale.study.execution.script import python_script
from tests.study.saving.formats.world import study_of, write_world

pytestmark = pytest.mark.filterwarnings("ignore::finescale.NoticeWarning")

ROOT = Path(__file__).parents[1]
PERIODS = {"train": (2001, 2004), "target": (2005, 2006)}

# Users' programs rely on these. Add names and keyword arguments with defaults; change or remove nothing.
SIGNATURES = {
    "load_study": "(path)",
    "load_model": "(path)",
    "run": "(study, *, out, workers=None, scheduler=None)",
    "fit": "(study, *, method=None, model=None, catchment=None)",
    "fit_arrays": "(observations, *, method, train, target, model=None, elevation=None, variable=None, options=None)",
    "score": "(simulated, observed, *, interval='years')",
    "FittedModel.simulate": "(self, *, realizations=None, seed=None)",
    "FittedModel.save": "(self, path)",
    "Study.of": "(given, origin='The study')",
    "Study.changed": "(self, *, options=None, **keys)",
}
CLASSES = {"FittedModel", "InputError", "NoticeWarning", "Study"}
MEMBERS = {
    "variable",
    "variables",
    "method",
    "model",
    "catchment",
    "synthetic",
    "parameters",
    "notices",
    "simulate",
    "save",
}


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    return write_world(tmp_path_factory.mktemp("world"))


def opened(path):
    return xr.load_dataarray(path, decode_coords="all")


def test_the_public_names_and_signatures_stay_as_released():
    assert set(dir(finescale)) == {"__version__", *CLASSES, *(name for name in SIGNATURES if "." not in name)}
    assert {name for name in dir(finescale.FittedModel) if name[0] != "_"} == MEMBERS
    assert issubclass(InputError, ValueError) and issubclass(NoticeWarning, UserWarning)
    for name, expected in SIGNATURES.items():
        function = finescale
        for part in name.split("."):
            function = getattr(function, part)
        bare = [one.replace(annotation=one.empty) for one in inspect.signature(function).parameters.values()]
        assert str(inspect.Signature(bare)) == expected
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in (*finescale.__all__, *MEMBERS) if not re.search(rf"`\.?{name}\b", manual)] == []


def test_importing_loads_no_engine():
    code = "import sys, finescale; finescale.InputError; print(*{'numpy', 'pydantic', 'xarray'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b""


@pytest.mark.parametrize(
    ("method", "variable", "layout"),
    [("xstar-trend", "temperature", "grid"), ("wg-full", "precipitation", "stations"), ("eqm", "temperature", "grid")],
)
def test_every_way_gives_the_numbers_of_the_command(world, tmp_path, method, variable, layout):
    heights = world / "elevation.nc" if layout == "grid" else None
    observed, driver = (opened(world / f"{name}_{variable}.nc") for name in (layout, f"{layout}_run"))
    observed[1500:1510, 0] = observed[100:110, 1] = np.nan
    observed.to_netcdf(tmp_path / "gaps.nc")
    given = {"files": "gaps.nc", "elevation": heights and str(heights)}
    (tmp_path / "study.toml").write_text(
        study_text(study_of(world, method, variable, layout, observations=given)), encoding="utf-8"
    )
    assert main(["run", str(tmp_path / "study.toml"), "--out", str(tmp_path / "command")]) == 0
    expected = opened(tmp_path / "command" / "all" / f"{method}.run.nc")
    scores, parameters = (
        pd.read_csv(tmp_path / "command" / f"{name}.csv").fillna({"model": ""}) for name in ("scores", "parameters")
    )

    study = finescale.load_study(tmp_path / "study.toml")
    pd.testing.assert_frame_equal(finescale.run(study, out=tmp_path / "python"), scores, rtol=1e-8)

    fitted = finescale.fit(study)
    fitted.save(tmp_path / "model.nc")
    loaded = finescale.load_model(tmp_path / "model.nc")
    assert (loaded.variable, loaded.method, loaded.model, loaded.catchment) == (variable, method, "run", "all")
    assert loaded.notices == fitted.notices and any("missing" in text for text in loaded.notices)
    for model in (fitted, loaded):
        xr.testing.assert_equal(model.simulate(), expected)
        pd.testing.assert_frame_equal(model.parameters, parameters, rtol=1e-8, check_dtype=False)

    before = observed.copy(deep=True)
    from_arrays = finescale.fit_arrays(
        observed,
        method=method,
        model=driver,
        elevation=heights and opened(heights),
        options=study.options.model_dump(),
        **PERIODS,
    )
    simulated = from_arrays.simulate(realizations=expected.sizes["realization"], seed=study.seed)
    xr.testing.assert_equal(simulated, expected)
    found, written = finescale.score(simulated, observed), scores.set_index("metric")[["value", "lower", "upper"]]
    # A run knows its method: what chance allows it, and for a generator far more realizations than it writes.
    own = written.index.str.endswith("_perfect")
    assert list(found.index[~found.index.str.endswith("_perfect")]) == list(written.index[~own])
    if method != "eqm":
        own[written.index.get_loc("iqd_expected") :] = True
    pd.testing.assert_frame_equal(found.loc[written.index[~own]], written[~own], rtol=1e-8)
    xr.testing.assert_identical(observed, before)


def test_seeds_and_realizations(world):
    fitted = finescale.fit(study_of(world, "xstar", "temperature"))
    three = fitted.simulate(realizations=3, seed=np.int64(5))
    assert three.dims == ("time", "realization", "y", "x") and three.attrs["seed"] == 5
    assert fitted.synthetic and three.attrs["synthetic"] == "true"
    assert_array_equal(fitted.simulate(realizations=1, seed=5), three[:, :1])
    assert not np.allclose(fitted.simulate(realizations=1, seed=6), three[:, :1])
    for wrong in ({"realizations": 0}, {"realizations": 1.5}, {"seed": -1}):
        with pytest.raises(InputError, match="Give a whole number"):
            fitted.simulate(**wrong)


def test_notices_are_warnings_at_the_callers_line(world):
    fitted = finescale.fit(study_of(world, "eqm", "temperature"))
    with pytest.warns(NoticeWarning, match="nothing random") as caught:
        assert fitted.simulate(realizations=3).sizes["realization"] == 1
    assert caught[0].filename == __file__
    with xr.open_dataset(world / "grid_temperature.nc") as file, pytest.warns(NoticeWarning) as caught:
        fitted = finescale.fit_arrays(file["tas"], method="xstar", model=file["tas"], **PERIODS)
    for words in ("decode_coords", "uses no climate model", "without it: elevation"):
        assert any(words in str(warning.message) for warning in caught)
        assert any(words in text for text in fitted.notices)


def test_a_changed_array_is_fitted_anew():
    days = pd.date_range("2001", "2004-12-31")
    series = xr.DataArray(np.random.default_rng(0).normal(5, 3, len(days)), {"time": days}, attrs={"units": "degC"})
    first = finescale.fit_arrays(series, method="xstar", **PERIODS)
    first.simulate()[:] = 0
    series += 10
    second = finescale.fit_arrays(series, method="xstar", **PERIODS)
    assert_allclose(second.simulate() - first.simulate(), 10, atol=0.05)
    assert not first.synthetic


def test_scores_find_the_cells_in_a_window_and_in_any_order(world):
    grid, stations = (opened(world / f"{name}_temperature.nc") for name in ("grid", "stations"))
    for part, whole in ((grid.isel(x=[2, 1]), grid), (stations.isel(station=[3, 0, 1]), stations)):
        found = finescale.score(part.copy(data=part.values + 2)[400:900], whole)["value"]
        assert_allclose(found[["bias", "iqd_unbiased", "areal_sd_ratio"]], [2, 0, 1], atol=1e-4)
    with pytest.warns(NoticeWarning, match="share no year"):
        finescale.score(grid[:730], grid[730:])
    for other in (stations, opened(world / "model_temperature.nc"), grid.isel(x=[0, 1])):
        with pytest.raises(InputError, match="same grid or stations"):
            finescale.score(grid, other)


def test_mistakes_name_their_cure(world, monkeypatch):
    monkeypatch.chdir(world)
    models = {"a": {"files": "grid_run_temp*.nc"}, "b": {"files": "grid_temperature.nc"}}
    study = study_of(Path(), "eqm", "temperature", methods=["eqm", "xstar"], models=models)
    observed = opened("grid_temperature.nc")
    assert finescale.fit(study, method="delta", model="a").model == "a"
    for message, call in {
        "several methods: eqm, xstar": lambda: finescale.fit(study),
        "several models: a, b": lambda: finescale.fit(study, method="eqm"),
        "Did you mean 'xstar'": lambda: finescale.fit(study, method="xsta"),
        "Leave out `model`": lambda: finescale.fit(study, method="xstar", model="a"),
        "no catchment 'Os'": lambda: finescale.fit(study, method="xstar", catchment="Os"),
        "either workers": lambda: finescale.run(study, out="out", workers=0),
        "needs a climate model": lambda: finescale.fit_arrays(observed, method="eqm", **PERIODS),
        "has no units": lambda: finescale.fit_arrays(observed.drop_attrs(deep=False), method="xstar", **PERIODS),
        "'harmonics'": lambda: finescale.fit_arrays(observed, method="xstar", options={"harmonic": 1}, **PERIODS),
        "interval": lambda: finescale.score(observed, observed, interval="days"),
    }.items():
        with pytest.raises(InputError, match=message):
            call()
    with pytest.raises(TypeError, match="load_study"):
        finescale.run("study.toml", out="out")


def test_the_script_repeats_the_study_and_text_stays_text(world, tmp_path):
    name, file = "Bø\"'''\n1/0 # {x} \\", "it's {a} study.toml"
    models = {name: {"files": str(world / "grid_run_temperature.nc")}}
    study = study_of(world, "xstar-trend", "temperature", models=models)
    (tmp_path / file).write_text(study_text(study), encoding="utf-8")
    (tmp_path / "repeat.py").write_text(python_script(study, file), encoding="utf-8")
    made = runpy.run_path(str(tmp_path / "repeat.py"))
    assert made["study"] == study and made["fitted"].model == name
    (result,) = (tmp_path / "results" / "all").iterdir()
    assert_array_equal(made["simulated"], opened(result)[:, :1])


def test_the_manual_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(encoding="utf-8"), re.DOTALL)
    made = {}
    for block in blocks:
        exec(block, made)
    assert made["again"].equals(made["simulated"])
    assert made["table"].loc["iqd", "value"] > 0


@pytest.mark.slow
def test_the_notebook_runs(tmp_path, monkeypatch):
    notebook = nbformat.read(ROOT / "assets" / "example.ipynb", as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):  # away from the user's own kernels
        monkeypatch.setenv(name, str(tmp_path))
    client = nbclient.NotebookClient(notebook, timeout=300, resources={"metadata": {"path": str(tmp_path)}})
    client.create_kernel_manager().ip = "127.0.0.1"
    client.execute()
    outputs = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output for output in outputs) == 2
    assert outputs[-1]["text/plain"] == "True"


@pytest.mark.filterwarnings("ignore::finescale.NoticeWarning")
def test_the_examples_in_the_docstrings_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    finder, runner = doctest.DocTestFinder(), doctest.DocTestRunner()
    names = {"finescale": finescale, "np": np, "xr": xr, "Path": Path, "Study": finescale.Study}
    # The example of `fit` makes the study that the others use.
    for name in sorted(set(finescale.__all__) - {"__version__"}, key=lambda name: name != "fit"):
        for example in finder.find(getattr(finescale, name), name, globs=names):
            runner.run(example, clear_globs=False)
            names.setdefault("study", example.globs.get("study"))
    assert runner.tries > 15 and not runner.failures

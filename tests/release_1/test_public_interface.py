"""A program written for release 1, which uses every public name, argument, study key, command and flag."""

import json
import re
import runpy
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
import xarray as xr

import finescale
from finescale.cli import main
from tests.release_1.records import array_record, assert_kept, rounded, stored

pytestmark = pytest.mark.filterwarnings("ignore::finescale.NoticeWarning")

LAUNCH = Path(__file__).parents[2] / "launch.py"
FLAGS = {
    "run": "--out --workers --scheduler --save-models",
    "simulate": "--out --realizations --seed",
    "inspect": "--name --units --member --json",
    "demo": "--select --elevation --catchments",
    "search": "--out --all-methods",
    "report": "--out --catchment",
    "fetch catchment": "--out --service",
    "fetch senorge": "--years --catchment --catchments --region --variable --service",
}


def command(*arguments):
    assert main([str(argument) for argument in arguments]) == 0


def flags_in(text):
    return set(re.findall(r"--[a-z-]+", text))


def test_the_names():
    names = "FittedModel InputError NoticeWarning Study __version__ fit fit_arrays load_model load_study run score"
    assert set(names.split()) <= set(finescale.__all__)
    assert re.match(r"\d+\.\d+", finescale.__version__)
    assert issubclass(finescale.InputError, ValueError)
    assert issubclass(finescale.NoticeWarning, UserWarning)


def test_making_and_changing_a_study():
    """Has the keys that no stored study has. Between them, those files have all the others and every option."""
    given = {
        "variable": "precipitation",
        "train": [2001, 2004],
        "folds": [[2001, 2003], [2002, 2004]],
        "pseudo_reality": "truth",
        "observations": {"files": ["a.nc"], "member": "r1"},
        "models": {"truth": {"files": ["b.nc"], "member": "r2"}, "perfect": {"upscale": 2}},
        "predictors": {"demo": True},
    }
    study = finescale.Study.of(given=given, origin="Mine")
    changed = study.changed(folds="years", options={"preset": "published", "harmonics": 1})
    assert_kept(study, given | {"methods": ["wg-full", "qdm"], "seed": 1, "options": {"preset": "refined"}})
    assert_kept(changed, given | {"folds": "years", "options": {"harmonics": 1, "climate": "shared"}})
    with pytest.raises(finescale.InputError, match="Mine"):
        finescale.Study.of(given | {"seed": -1}, "Mine")


def test_fitting_saving_and_simulating(folder, tmp_path):
    study = finescale.load_study(path=folder / "temperature-refined.toml")
    fitted = finescale.fit(study=study, method="xstar-trend", model="run", catchment="all")
    fitted.save(path=tmp_path / "model.nc")
    expected = stored("studies/temperature-refined")
    for model in (fitted, finescale.load_model(path=str(tmp_path / "model.nc"))):
        assert isinstance(model, finescale.FittedModel)
        about = (model.variable, model.method, model.model, model.catchment, model.synthetic)
        assert about == ("temperature", "xstar-trend", "run", "all", True)
        assert isinstance(model.notices, tuple)
        assert list(model.parameters.columns[:6]) == expected["parameters.csv"]["columns"]
        simulated = model.simulate(realizations=2, seed=1)
        assert simulated.name == "tas"
        assert_kept(array_record(simulated), expected["all/xstar-trend.run.nc"]["tas"], "xstar-trend/tas")


def test_run_returns_the_scores(folder, tmp_path):
    study = finescale.load_study(folder / "temperature-refined.toml").changed(methods=["eqm"])
    scores = finescale.run(study=study, out=tmp_path, workers=None, scheduler=None)
    expected = stored("studies/temperature-refined")["scores.csv"]
    assert list(scores.columns[:7]) == expected["columns"]
    found = scores.set_index("metric").loc["iqd", ["value", "lower", "upper"]]
    assert_kept(rounded(found.astype(float)), expected["rows"]["all|eqm|run|iqd"])


def test_arrays(folder):
    observed, model, heights = (xr.load_dataset(folder / f"{name}.nc") for name in ("observed", "model", "elevation"))
    fitted = finescale.fit_arrays(
        observations=observed["tas"],
        method="xstar-trend",
        train=(2001, 2004),
        target=(2005, 2006),
        model=model["tas"],
        elevation=heights["elevation"],
        variable="temperature",
        options={"preset": "published"},
    )
    assert (fitted.model, fitted.catchment) == ("model", "all")
    simulated, expected = fitted.simulate(realizations=2), stored("studies/temperature-published")
    assert_kept(array_record(simulated), expected["all/xstar-trend.run.nc"]["tas"])
    years, cells = (
        finescale.score(simulated=simulated, observed=observed["tas"], interval=i) for i in ("years", "cells")
    )
    iqd = expected["scores.csv"]["rows"]["all|xstar-trend|run|iqd"]
    assert_kept(rounded(years.loc["iqd", ["value", "lower", "upper"]]), iqd)
    assert cells.loc["iqd", "lower"] != years.loc["iqd", "lower"]


def test_a_notice_is_a_warning(folder):
    observed = xr.load_dataset(folder / "observed.nc")["tas"]
    with pytest.warns(finescale.NoticeWarning) as caught:
        fitted = finescale.fit_arrays(
            observed, model=observed, method="climatology", train=(2001, 2004), target=(2005, 2006)
        )
    assert fitted.model is None
    assert set(fitted.notices) & {str(warning.message) for warning in caught}


@pytest.mark.parametrize("name", FLAGS)
def test_a_command_offers_its_flags(name, capsys):
    command(*name.split(), "--help")
    assert set(FLAGS[name].split()) <= flags_in(capsys.readouterr().out)


def test_run_saves_models_for_simulate(folder, tmp_path):
    command("run", folder / "exported.toml", "--out", tmp_path, "--save-models")
    (model,) = (tmp_path / "models").rglob("*wg-full*.nc")
    command("simulate", model, "--out", tmp_path / "again.nc")
    found = array_record(xr.load_dataset(tmp_path / "again.nc")["pr"])
    assert_kept(found, stored("studies/exported")["all/wg-full.run.nc"]["pr"])


def test_inspect(folder, tmp_path, capsys):
    data = xr.load_dataset(folder / "model.nc")
    data.expand_dims(member=["r1", "r2"]).to_netcdf(tmp_path / "members.nc")
    command("inspect", tmp_path / "members.nc", "--name", "tas", "--units", "degC", "--member", "r2", "--json")
    found = json.loads(capsys.readouterr().out)
    assert_kept(found, {"variable": "tas", "kind": "temperature", "units": "degC", "calendar": "noleap"})
    assert_kept(found, {"steps": 2190, "days": 2190, "cells": 4, "period": ["2001-01-01", "2006-12-31"]})
    assert_kept(found, {"mean": 6.195079, "refusal": None})
    assert {"label", "step", "grid", "gaps", "notices"} <= set(found)


def test_search(folder, tmp_path):
    path = folder / "search.toml"
    path.write_text(
        'variable = "temperature"\ntrain = [2001, 2006]\nfolds = 3\nmethods = ["eqm"]\n'
        'observations = { files = "observed.nc", name = "tas" }\nmodels.run = { files = "model.nc", name = "tas" }\n'
    )
    command("search", path, "--out", tmp_path / "ranking.csv")
    assert len((tmp_path / "ranking.csv").read_text(encoding="utf-8").splitlines()) > 2


def test_fetch_catchment_from_a_local_server(tmp_path, monkeypatch):
    ring = [[10, 63], [10.1, 63], [10.1, 63.1], [10, 63]]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    feature = {"type": "Feature", "properties": {"stasjonnr": "122.9.0"}, "geometry": geometry}

    class Outlines(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.end_headers()
            self.wfile.write(json.dumps({"type": "FeatureCollection", "features": [feature]}).encode())

    with HTTPServer(("127.0.0.1", 0), Outlines) as server:
        address = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("FINESCALE_NVE_URL", address)  # so that even an ignored flag stays on this computer
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            command("fetch", "catchment", "Gaulfoss", "--out", tmp_path / "outline.geojson", "--service", address)
        finally:
            server.shutdown()
    (saved,) = json.loads((tmp_path / "outline.geojson").read_text(encoding="utf-8"))["features"]
    assert saved["properties"]["name"] == "Gaulfoss"


def test_a_mistake_gives_status_2(tmp_path):
    assert main(["run", str(tmp_path / "missing.toml"), "--out", str(tmp_path)]) == 2


def printed(program, *arguments):
    path = Path(sys.executable).with_name(program)
    return subprocess.run([path, *arguments], capture_output=True, text=True, check=True).stdout


def test_the_installed_programs():
    assert printed("finescale", "--version").strip() == finescale.__version__
    flags = "--port --no-browser --study --data --lessons --public --password"
    assert set(flags.split()) <= flags_in(printed("finescale-dashboard", "--help"))


def test_the_launcher_offers_its_commands():
    """Reads the text of `launch.py --help`, since starting the launcher could install packages."""
    words = set(re.findall(r"[a-z-]+", runpy.run_path(str(LAUNCH))["__doc__"]))
    assert {"--port", "--no-browser", "--study", "run", "inspect", "fetch", "demo", "test"} <= words

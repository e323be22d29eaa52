"""Made the files in stored/. Run it ONLY at commit f641592 (release 1): python -m tests.release_1.record

It uses that commit's internals. With later code it would replace the very numbers that the tests are there to keep.
"""

import json
import re
import subprocess
import tempfile
import tomllib
import warnings
from contextlib import chdir
from pathlib import Path

import finescale
from tests.release_1.inputs import write_inputs
from tests.release_1.records import STORED, arithmetic, array_record, fit_record, results_record
from tests.release_1.test_stored_links import opened

METHODS = {
    "temperature": "xstar xstar-trend xstar-trend-var eqm qdm delta linear-random",
    "precipitation": "wg-stationary wg-amount wg-full eqm qdm delta glm-random",
}
CORRECTIONS = {
    "temperature": "additive variance variance-detrended pqm dqm bcsd bcca qm-regression richardson corr eqm-coarse",
    "precipitation": "scaling loci power pqm dqm bcsd bcca qm-regression richardson raw climatology",
}
SHORT = "train=[1984,1986]&target=[1987,1988]"
VIEWS = {
    "demo-temperature": f"?v=1&{SHORT}&arma=[1,0]&tab=fit&model=warm&focus=Kjeldstad&show.season=Winter",
    "demo-precipitation": f"?v=1&variable=precipitation&{SHORT}&preset=published&amount_surface=linear",
    "temperature-refined": (
        '?v=1&study=temperature-published.toml&preset=refined&methods=["xstar-trend","qdm"]&seed=9&patterns=2'
        '&cell=[9.95,62.98]&pins=[["Pin 1","run",{"marginal":"gaussian"}],["Pin 2",null,{"preset":"refined"}]]'
    ),
    "temperature-published": (
        '?v=1&study=every-key.toml&catchments=["East"]&methods=["xstar-trend-var"]&preset=published&nugget=false'
    ),
    "precipitation-refined": (
        '?v=1&study=precipitation-published.toml&preset=refined&methods=["wg-full"]&realizations=1&harmonics=1'
    ),
    "precipitation-published": (
        '?v=1&study=precipitation-refined.toml&preset=published&methods=["wg-amount"]&target=null&folds=2'
    ),
    "lesson": "lesson.toml",
}


def study(variable, methods, **keys):
    """The keys of a study on the synthetic inputs."""
    name = {"temperature": "tas", "precipitation": "pr"}[variable]
    return {
        "variable": variable,
        "train": [2001, 2004],
        "target": [2005, 2006],
        "methods": methods.split(),
        "observations": {"files": "observed.nc", "name": name, "elevation": "elevation.nc"},
        "models": {"run": {"files": "model.nc", "name": name, "predictors": "model_predictors.nc"}},
        "predictors": {"files": "predictors.nc"},
    } | keys


def studies():
    """The studies to run, by name."""
    for variable, methods in METHODS.items():
        for preset in ("refined", "published"):
            yield f"{variable}-{preset}", study(variable, methods, realizations=2, options={"preset": preset})
        yield f"{variable}-corrections", study(variable, CORRECTIONS[variable])
    yield "cross-validated", study("temperature", "xstar eqm linear-random", target=None, folds=2, seed=3)
    described = {"name": "tas", "units": "degC", "label": "Synthetic"}
    rasters = {"elevation": "elevation.nc", "rasters": {"forest": "forest.nc"}}
    keys = {
        "format": "zarr",
        "observations": {"files": "observed.nc", **rasters, **described},
        "catchments": {"file": "outlines.geojson", "select": ["West"], "name_field": "river", "crs": "EPSG:4326"},
        "models": {"run": {"files": "model.nc", **described}},
        "options": {"covariates": ["elevation", "forest"], "arma": [1, 1], "shuffle": True, "window": "31-day"},
    }
    yield "every-key", study("temperature", "xstar eqm", **keys)
    # No generator, since on the demo's even grid another processor may draw the cells in another order.
    keys = {"train": [1984, 1986], "target": [1987, 1988], "observations": {"demo": True}, "predictors": None}
    keys |= {"catchments": {"select": ["Kjeldstad"]}, "models": {"cool": {"demo": "cool"}}}
    yield "demo", study("temperature", "eqm", **keys, options={"model_area": "catchment"})


def save(name, record):
    """Write a record as JSON, with each innermost list on one line."""
    text = re.sub(r"\[[^][{}]*\]", lambda found: re.sub(r"\n *", "", found[0]), json.dumps(record, indent=1))
    (STORED / f"{name}.json").write_text(text + "\n", encoding="utf-8")


def main(folder):
    """Record everything, with the inputs in `folder`. Paths are made relative, and nothing else is edited."""
    from finescale.study.study_file import read_study, study_text
    from finescale.study.trial import trials
    from finescale_dashboard.view import View

    from finescale.study import saving
    from finescale_dashboard.exports import EXPORTS

    def keep(name, text, results):
        for place in (folder, STORED / "studies"):
            (place / f"{name}.toml").write_text(text.replace(f"{folder}/", ""), encoding="utf-8")
        save(f"studies/{name}", results_record(results))

    for name in ("studies", "views"):
        (STORED / name).mkdir(exist_ok=True)
    save("arithmetic", arithmetic())
    write_inputs(folder)
    with chdir(folder):
        for name, keys in studies():
            finescale.run(finescale.Study.of(keys), out=name)
            keep(name, Path(name, "study.toml").read_text(encoding="utf-8"), Path(name))

        shown = finescale.load_study("precipitation-refined.toml").changed(
            methods=["wg-full", "eqm"], seed=11, realizations=1, options={"amount_distribution": "heavy-tailed"}
        )
        text = next(export for export in EXPORTS if export.title == "Study file").make(View(shown)).decode()
        Path("exported.toml").write_text(text, encoding="utf-8")
        finescale.run(finescale.load_study("exported.toml"), out="exported")
        keep("exported", text, Path("exported"))

        path = STORED / "wg-full-published.nc"
        saving.save(trials(read_study(Path("precipitation-published.toml")).changed(methods=["wg-full"]))[0], path)
        simulate = finescale.load_model(path).simulate
        three = array_record(simulate(realizations=3, seed=5))
        save(path.stem, {"default": array_record(simulate()), "three with seed 5": three})

    for name, source in VIEWS.items():
        shown, found = opened(source, folder)
        settings = [tomllib.loads(study_text(one).replace(f"{folder}/", "")) for one in found]
        save(f"views/{name}", {"source": source, "shown": shown, "studies": settings, "numbers": fit_record(found[0])})


if __name__ == "__main__":
    if subprocess.call(["git", "diff", "--quiet", "f641592", "--", "engine", "dashboard"]):
        raise SystemExit("The source is not that of release 1. Check out f641592 first.")
    warnings.simplefilter("ignore", finescale.NoticeWarning)
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary).resolve())

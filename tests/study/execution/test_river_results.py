"""Running a study with `[runoff]`."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import finescale
from finescale.common.errors import InputError
from finescale.common.notices import collecting
from finescale.study.analysis.river import river_run
from finescale.study.execution.cache import evaluate
from finescale.study.execution.long_run import simulate_floods
from finescale.study.execution.river_run import weather_methods
from finescale.study.execution.running import run_study
from finescale.study.inputs.basin import Basin
from tests.study.rivers import river_study, write_river

PAIR = ["xstar", "wg-stationary"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_river(tmp_path_factory.mktemp("river"))


@pytest.fixture(scope="module")
def study(folder):
    periods = {"train": [2001, 2003], "target": [2004, 2005]}
    return river_study(folder, [*PAIR, "qdm"], realizations=2, calendar="standard", **periods)


@pytest.fixture(scope="module")
def out(study, folder):
    run_study(study, folder / "out", save_models=True)
    return folder / "out"


def river_scores(out):
    return pd.read_csv(out / "scores.csv").query("variable == 'runoff'").set_index(["method", "metric"]).value


def test_methods_for_one_variable_are_paired_in_order():
    methods = ["xstar", "qdm", "xstar-trend", "wg-full"]
    assert weather_methods(methods) == [("qdm",), ("xstar", "wg-full"), ("xstar-trend", "wg-full")]


def test_the_scores_follow_from_the_series_and_are_the_dashboards(study, out):
    scores, observed = river_scores(out), pd.read_csv(out / "all/series/observed.csv", index_col="date")
    modelled, gauged = observed.loc["2004":].dropna().filter(like="runoff").values.T
    parts = np.corrcoef(modelled, gauged)[0, 1], modelled.std() / gauged.std(), modelled.mean() / gauged.mean()
    assert scores["qdm", "kge"] == pytest.approx(1 - np.linalg.norm(np.subtract(parts, 1)), abs=1e-3)
    with collecting():
        run = river_run(Basin(study, "all"), "xstar", None)
        on_page = run.scores(evaluate(run.flow()))
    for metric in ("flood_ratio", "peak_snow_ratio", "melt_date_error", "low_flow_ratio"):
        assert scores["xstar+wg-stationary", metric] == pytest.approx(on_page[metric].value, rel=1e-6)


def test_the_series_are_the_fields_means_with_29_february(out):
    rain = xr.load_dataset(out / "all/wg-stationary.nc").pr.isel(realization=1)
    mean = rain.weighted(np.cos(np.deg2rad(rain.lat))).mean(["lat", "lon"])
    series = pd.read_csv(out / "all/series/xstar+wg-stationary.2.csv", parse_dates=["date"])
    ptq = pd.read_csv(out / "all/series/xstar+wg-stationary.2.ptq.txt", sep="\t", skiprows=1)
    assert list(series.date) == list(rain.indexes["time"]) == list(pd.date_range("2004-01-01", "2005-12-31"))
    np.testing.assert_allclose(series["pr (mm/day)"].drop(59), np.delete(mean.values, 59), atol=2e-3)
    shares = pd.read_csv(out / "all/series/bands.csv").share.values
    np.testing.assert_allclose((series.filter(like="pr_band") @ shares).drop(59), ptq.P.drop(59), atol=2e-3)
    np.testing.assert_allclose(ptq["T"], (series["tasmin (degC)"] + series["tasmax (degC)"]) / 2, atol=2e-3)
    assert ptq.Date[59] == 20040229 and (ptq.Q < 0).all()
    assert "synthetic" in (out / "all/series/observed.band5.ptq.txt").read_text().splitlines()[0]


def test_a_saved_model_keeps_the_calendar(out):
    simulated = finescale.load_model(out / "models/all/wg-stationary.nc").simulate()
    xr.testing.assert_equal(simulated.pr.drop_vars("crs"), xr.load_dataset(out / "all/wg-stationary.nc").pr)


def test_a_resumed_run_gives_the_same_bytes_and_compression_the_same_numbers(study, out, tmp_path):
    def interrupt(done, total):
        if done == total - 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_study(study, tmp_path / "again", on_step=interrupt)
    outcome = run_study(study, tmp_path / "again")
    assert outcome.resumed
    for path in outcome.files:
        assert path.read_bytes() == (out / path.relative_to(tmp_path / "again")).read_bytes(), path
    run_study(study.changed(methods=["qdm"], compress=False, runoff=None), tmp_path / "plain")
    packed, plain = (xr.load_dataset(top / "all/qdm.run.nc") for top in (out, tmp_path / "plain"))
    assert packed.pr.encoding["zlib"] and not plain.pr.encoding["zlib"]
    xr.testing.assert_equal(packed, plain)
    assert packed.tasmin.encoding["zlib"] and not xr.load_dataset(out / "all/xstar.nc").tasmin.encoding["zlib"]


def test_the_observed_weather_itself_scores_one_and_an_empty_table_says_what_it_is(folder, tmp_path):
    run_study(river_study(folder, ["climatology", "xstar"], ["tas", "pr"], runoff={}, target=[2001, 2004]), tmp_path)
    scores, told = river_scores(tmp_path)["climatology"], (tmp_path / "notices.txt").read_text()
    assert scores["flood_ratio"] == scores["peak_snow_ratio"] == 1 and "kge" not in scores
    assert "typical parameters" in told and "no river from xstar alone" in told


def test_a_long_simulation_keeps_series_and_yearly_extremes(study, tmp_path):
    with collecting() as notices:
        rows = simulate_floods(study, 21, tmp_path)
    daily = pd.read_csv(tmp_path / "all/xstar+wg-stationary.daily.csv")
    yearly = pd.read_csv(tmp_path / "all/xstar+wg-stationary.yearly.csv")
    runoff = daily["modelled runoff (mm/day)"].values
    assert len(daily) == 21 * 365 and daily.year.iloc[-1] == 21 and yearly.flood.is_unique
    np.testing.assert_allclose(yearly.flood[:20], runoff[243:-122].reshape(20, 365).max(axis=1), atol=1e-3)
    assert [row[3] for row in rows] == [2, 5, 10, 20] and rows[0][4] == pytest.approx(yearly.flood.median())
    assert "rest on 3 training years" in (tmp_path / "floods-notices.txt").read_text()
    assert "qdm" in notices[0].text


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"variables": ["tasmax", "pr"]}, "both tasmin and tasmax"),
        ({"runoff": {"dischage": "a.csv"}}, "Did you mean 'discharge'"),
        ({"runoff": {"demo": True}}, "only the demo's observations"),
        ({"runoff": {"discharge": "GAUGE"}}, "area is not known"),
        ({"runoff": {"discharge": "GAUGE", "gauge": "Nile"}}, "no gauge 'Nile'"),
    ],
)
def test_mistakes_are_found_before_anything_is_written(folder, tmp_path, keys, words):
    if keys.get("runoff", {}).get("discharge"):
        keys = {"runoff": keys["runoff"] | {"discharge": str(folder / "gauge.csv")}}
    with pytest.raises(InputError, match=words):
        run_study(river_study(folder, ["qdm"], **keys), tmp_path / "out")
    assert not (tmp_path / "out").exists()

"""The outlook, the planning indices and their table, on models whose change is known."""

import csv

import numpy as np
import pytest

from finescale.cli import main
from finescale.common.errors import InputError
from finescale.common.notices import collecting
from finescale.study.analysis import outlook, planning
from finescale.study.analysis.paths import ALL_MONTHS
from finescale.study.analysis.projection_table import study_projection_rows
from finescale.study.config.study_file import study_text
from tests.studies import first_run, winter
from tests.study.futures import WARMING, WETTING, future_study


@pytest.fixture(autouse=True)
def quietly():
    with collecting():
        yield


@pytest.fixture(scope="module")
def warming(tmp_path_factory):
    return first_run(future_study(tmp_path_factory.mktemp("warming"), "temperature")).area


@pytest.fixture(scope="module")
def wetting(tmp_path_factory):
    return first_run(future_study(tmp_path_factory.mktemp("wetting"), "precipitation", methods=["delta"])).area


def test_the_plume_follows_each_model_from_the_observed_years(warming):
    plume = outlook.plume(warming, ALL_MONTHS)
    assert outlook.future_periods(warming) == [(2071, 2100), (2041, 2070)]
    assert (plume.observed_years[-1], plume.years[-1]) == (1980, 2100)
    for model, change in WARMING.items():
        expected = plume.observed.mean() + change * (plume.years - 1970.5) / 115
        np.testing.assert_allclose(plume.paths[model], expected, atol=0.1)


def test_cells_are_disputed_only_where_the_models_differ_in_sign(warming, wetting):
    warm, wet = (outlook.change_maps(area, ALL_MONTHS) for area in (warming, wetting))
    assert not warm.disputed.any() and wet.disputed.all()
    np.testing.assert_allclose([warm.lowest, warm.mean, warm.highest], [[2] * 36, [4] * 36, [6] * 36], atol=0.1)


@pytest.mark.parametrize("method", ["xstar-trend", "qdm"])
def test_indices_change_as_the_models_do(warming, method):
    rows = {(row.index.key, row.return_period): row for row in planning.index_rows(warming, method)}
    assert rows["mean", None].changes == pytest.approx(WARMING, abs=0.15)
    frost, season = rows["frost_days", None], rows["growing_season", None]
    assert frost.past["hot"] == pytest.approx(frost.observed, rel=0.05)
    assert frost.future["hot"] < frost.future["mild"] < frost.observed
    assert season.future["hot"] > season.future["mild"] > season.observed
    assert rows["highest", 200].future["hot"] > rows["highest", 10].future["hot"] > rows["highest", None].future["hot"]


def test_rain_changes_in_per_cent(wetting):
    rows = {(row.index.key, row.return_period): row for row in planning.index_rows(wetting, "delta")}
    assert rows["total", None].changes == pytest.approx(WETTING, abs=1.5)
    assert rows["largest_5_days", 50].changes == pytest.approx(WETTING, abs=3)


def test_a_generators_change_has_no_luck_in_it(tmp_path):
    study = future_study(tmp_path, "precipitation", models={"wetter": {"change": {"precipitation": 15}}})
    rows = [row for row in planning.index_rows(first_run(study).area, "wg-full") if row.index.relative]
    assert [row.changes["wetter"] for row in rows] == pytest.approx([15] * 13, abs=0.3)


def test_the_weathers_chance_is_found_for_winters_alone(shared):
    area = first_run(winter(shared, "tas", options={"arma": [1, 0]})).area
    found = planning.spread_by_source(area, ["eqm"])
    assert 0.1 < next(np.sqrt(parts[2]) for index, parts in found.items() if index.key == "mean") < 0.4


def test_the_spread_of_the_mean_is_the_models(warming):
    found = {index.key: parts for index, parts in planning.spread_by_source(warming, ["xstar-trend", "delta"]).items()}
    assert found["mean"][0] == pytest.approx(np.var([2, 6], ddof=1), rel=0.05)
    assert 0 < found["mean"][1:].sum() < 0.05


def test_the_command_writes_the_table(wetting, tmp_path):
    (tmp_path / "study.toml").write_text(study_text(wetting.study), encoding="utf-8")
    assert main(["projection", str(tmp_path / "study.toml"), "--out", str(tmp_path / "table.csv")]) == 0
    with (tmp_path / "table.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if (row["figure"], row["index"]) == ("change", "total")]
    assert {row["model"]: float(row["value"]) for row in rows} == pytest.approx(WETTING, abs=1.5)


def test_observations_alone_give_no_projection(warming):
    with pytest.raises(InputError, match="needs a climate model or a what-if"):
        study_projection_rows(warming.study.changed(models={}, methods=["xstar"]))

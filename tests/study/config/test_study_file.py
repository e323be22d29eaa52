from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from finescale.common.errors import InputError
from finescale.methods.options import Options
from finescale.study.config import study, tables
from finescale.study.config.study_file import load_study, parse_study, study_text
from finescale.study.inputs.demo import demo_study

TEXT = 'variable = "temperature"\ntrain = [1991, 2002]\ntarget = [2003, 2010]\n[observations]\nfiles = "tas_*.nc"\n'


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "data [new]"
    folder.mkdir()
    for name in ("tas_2.nc", "tas_1.nc"):
        (folder / name).touch()
    return folder


def load(folder, text=TEXT, encoding="utf-8", **settings):
    (folder / "study.toml").write_bytes(text.encode(encoding))
    return load_study(folder / "study.toml", **settings)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_globs_count_from_the_study_file_in_any_marked_encoding(folder, encoding):
    study = load(folder, TEXT.replace("\n", "\r\n"), encoding)
    assert study.observations.files == (str(folder / "tas_1.nc"), str(folder / "tas_2.nc"))
    assert (study.methods, study.options.preset) == (("xstar",), "refined")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.replace("train", "trian"), "unknown key 'trian'. Did you mean 'train'"),
        (TEXT + "[options]\nvariogramm = 1", "Did you mean 'variogram'"),
        (TEXT + "seed = 2", "'seed' belongs at the top"),
        ("harmonics = 1\n" + TEXT, r"belongs in \[options\]"),
        (TEXT + '[options]\nvariogram = "cubic"', "'cubic' is not valid.*'exponential'"),
        (TEXT + "[options]\nharmonics = 5", "less than or equal to 4"),
        (TEXT + "[options]\narma = [1]", "'arma' must be"),
        (TEXT + '[options]\ncovariates = ["elevaton"]', "Did you mean 'elevation'"),
        (TEXT + "[options]\npreset = [1]", "options.preset"),
        ('methods = ["xstar-trnd"]\n' + TEXT, "Did you mean 'xstar-trend'"),
        ('methods = ["eqm"]\n' + TEXT, "needs a climate model"),
        ("realizations = 100000\n" + TEXT, "less than or equal to 1000"),
        ("folds = 3\n" + TEXT, "either target"),
        (TEXT.replace("1991, 2002", "2002, 1991"), "runs backwards"),
        (TEXT.replace("[1991, 2002]", '"1991-2002"'), "'train' must be two years"),
        (TEXT.replace("tas_*", "tas1"), "no file matches 'tas1.nc'. Did you mean 'tas_1.nc'"),
        (TEXT.replace('variable = "temperature"', ""), "'variable' is missing"),
        (TEXT + "[models.a]\n", r"in \[models.a\], give one of files"),
        ("variable = temperature", "not valid TOML.*line 1"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_cure(folder, text, message):
    with pytest.raises(InputError, match=rf"^study\.toml.*{message}"):
        load(folder, text)


@pytest.mark.parametrize("name", ["../secret.nc", "../*.nc", "../absent.nc", "link.nc", "*/../../secret.nc"])
def test_paths_cannot_leave_their_roots(folder, name):
    (folder.parent / "secret.nc").touch()
    (folder / "link.nc").symlink_to(folder.parent / "secret.nc")
    with pytest.raises(InputError, match="outside the data folder"):
        load(folder, TEXT.replace("tas_*.nc", name), roots=(folder,))


@given(st.text(min_size=1, max_size=10), st.sampled_from(["auto", (2, 1)]), st.sampled_from(["published", "refined"]))
def test_a_study_survives_being_written(name, arma, preset):
    study = demo_study().changed(models={name: {"demo": "cool"}}, options={"arma": arma, "preset": preset})
    assert parse_study(study_text(study), "study.toml") == study


def test_a_preset_sets_options_and_keys_overrule_it():
    study = parse_study(TEXT + '[options]\npreset = "published"\ncentre_field = true', "study.toml")
    assert study.options == Options(centre_field=True)
    assert study.changed(options={"preset": "refined"}).options == parse_study(TEXT, "study.toml").options


@given(st.integers(2, 12))
def test_folds_are_blocks_that_use_every_year_once(count):
    splits = demo_study().changed(train=[1991, 2002], target=None, folds=count).splits()
    assert [year for _, target in splits for year in target] == list(range(1991, 2003))
    assert all(sorted(training + target) == list(range(1991, 2003)) for training, target in splits)


def test_the_manual_lists_every_key():
    manual = (Path(__file__).parents[3] / "docs/study-file.md").read_text(encoding="utf-8")
    every = (study.Study, tables.Observations, tables.ClimateModel, tables.Catchments, tables.PredictorFiles)
    keys = {key for table in every for key, field in table.model_fields.items() if not field.exclude}
    assert {key for key in keys if f"`{key}`" not in manual and f"[{key}" not in manual} == set()

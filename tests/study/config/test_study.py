"""Studies with `variables`: their tables and options for each variable."""

import pytest

from finescale.common.errors import InputError
from finescale.study.config.study_file import parse_study, study_text

TOP = 'variables = ["tasmin", "pr"]\ntrain = [1991, 2002]\nfolds = 3\n'
TEXT = TOP + '[observations]\nfiles = "all.nc"\n'
FULL = TEXT + '[observations.pr]\nname = "prtot"\n[options]\nharmonics = 3\n[options.pr]\npreset = "published"\n'


def test_a_variable_has_the_shared_keys_overruled_by_its_own():
    low, rain = parse_study(FULL, "study.toml").parts()
    assert (low.observations.files, low.observations.name, rain.observations.name) == (("all.nc",), None, "prtot")
    assert (low.options.harmonics, low.options.preset, low.options.variogram) == (3, "refined", "exponential")
    assert (rain.options.harmonics, rain.options.climate, rain.options.variogram) == (3, "shared", "matern")
    assert (low.quantity.name, low.variable, rain.variable) == ("tasmin", "temperature", "precipitation")


def test_the_whole_is_written_even_from_a_part():
    study = parse_study(FULL, "study.toml")
    assert parse_study(study_text(study), "again.toml") == study
    assert study_text(study.of_variable("pr")) == study_text(study)


def test_options_change_for_all_for_one_or_through_a_part():
    def harmonics(study):
        return [part.options.harmonics for part in study.parts()]

    study = parse_study(FULL, "study.toml")
    assert harmonics(study.changed(options={"harmonics": 1})) == [1, 1]
    assert harmonics(study.changed(options={"pr": {"harmonics": 1}})) == [3, 1]
    assert harmonics(study.of_variable("tasmin").changed(options={"harmonics": 1})) == [1, 3]
    assert harmonics(study.changed(variables=["pr"], methods=["climatology"])) == [3]


def test_choosing_one_variables_methods_keeps_the_others():
    study = parse_study('methods = ["xstar", "wg-stationary"]\n' + TEXT, "study.toml")
    assert study.of_variable("pr").changed(methods=["climatology"]).whole.methods == ("xstar", "climatology")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.replace('"tasmin"', '"wind"'), "'variables' must be a list from tas, tasmin, tasmax, pr"),
        (TEXT.replace('"tasmin"', '"pr"'), "each at most once"),
        (TEXT.replace('["tasmin", "pr"]', "[]"), "'variables' must be"),
        ('variable = "temperature"\n' + TEXT, "either variable or variables"),
        (TEXT + 'name = "rr"', r"one name can't serve.*\[observations.pr\]"),
        (TOP + '[observations.pr]\nfiles = "rr.nc"', "no files for tasmin"),
        (TEXT + "[observations.pr]\nnmae = 1", "'observations.pr.nmae'. Did you mean 'name'"),
        (TEXT + "[options.pr]\nharmonic = 1", "'options.pr.harmonic'. Did you mean 'harmonics'"),
        (TEXT + "[options.pr]\nharmonics = 9", "options.pr.harmonics = 9 is not valid"),
        (TEXT + "[options]\npr = 1", "options.pr must be a table"),
        ('methods = ["xstar"]\n' + TEXT.replace('"tasmin", ', ""), "no method 'xstar' for pr"),
        ("version = 3\n" + TEXT, "from a newer Finescale"),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(InputError, match=message):
        parse_study(text, "study.toml")

"""A study that release 1 wrote keeps its meaning when a preset gains an option; one written by hand gets the gain."""

import pytest

from finescale.methods.options import Options
from finescale.study.config import options_table, upgrade
from finescale.study.config.study import Study

KEYS = {"variable": "temperature", "train": [1991, 2002], "folds": 3, "observations": {"files": "tas.nc"}}


@pytest.fixture
def release_1_options(monkeypatch):
    """Release 1's options, in a world where `shuffle` is newer than that release and `refined` switches it on."""
    older, presets = upgrade._RELEASE_1_OPTIONS - {"shuffle"}, options_table.preset_values
    monkeypatch.setattr(upgrade, "_RELEASE_1_OPTIONS", older)
    monkeypatch.setattr(options_table, "preset_values", lambda *which: presets(*which) | {"shuffle": True})
    return Options(preset="refined").model_dump(include=set(older))


def test_only_a_study_as_run_stays_as_it_was(release_1_options):
    assert Study.of(KEYS | {"options": {"preset": "refined"}}).options.shuffle
    assert not Study.of(KEYS | {"options": release_1_options}).options.shuffle
    assert Study.of(KEYS | {"options": release_1_options, "version": 2}).options.shuffle


def test_an_upgraded_study_is_written_in_todays_version_with_the_same_meaning(release_1_options):
    study = Study.of(KEYS | {"options": release_1_options})
    assert study.version == upgrade.VERSION and Study.of(study.model_dump()) == study
    assert not upgrade.as_in_release_1(Study.of(KEYS)).options.shuffle

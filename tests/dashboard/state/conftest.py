import pytest

from finescale.methods import options
from finescale.study.config import options_table
from finescale.study.inputs.demo import demo_study
from finescale_dashboard.server import settings


@pytest.fixture
def change_the_defaults(monkeypatch):
    """Act as a later release, whose presets set other values and more options, and whose demo opens otherwise."""

    def later_preset(preset, variable):
        return options.preset_values(preset, variable) | {"patterns": 7, "harmonics": 3}

    def later_demo(variable):
        study = demo_study(variable)
        models = {"third": {"demo": "warm"}} | study.model_dump()["models"]
        return study.changed(variable=None, variables=["tas", "pr"], train=[1961, 1980], models=models)

    def change():
        monkeypatch.setattr(options_table, "preset_values", later_preset)
        monkeypatch.setattr(settings, "demo_study", later_demo)

    return change

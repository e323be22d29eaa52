import pytest

from finescale.common.notices import collecting
from finescale.data.writing import write_series
from finescale.study.analysis import credibility
from finescale.study.config.study import Study
from finescale.study.execution.cache import evaluate
from finescale.study.execution.method_run import method_runs
from tests.methods.correction.worlds import TRAINING, changed, lez, truth

SIGNS = {
    "inflation": "areal extremes",
    "range": "training range",
    "signal": "mean change",
    "trend": "opposite",
    "short": "too few",
}


def failed(study):
    with collecting() as notices:
        evaluate(credibility.checks(method_runs(study)[0]))
    return {name for name, sign in SIGNS.items() if any(sign in notice.text for notice in notices)}


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("variance", {"range", "signal"}),
        ("variance-coarse", {"range", "signal"}),
        ("qdm", set()),
        ("richardson", set()),
        ("climatology", set()),
    ],
)
def test_the_end_of_the_century_on_lez(shared, method, expected):
    assert failed(lez(shared, "temperature", [method])) == expected


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Synthetic observations that warm, and a model of nine cells to one that cools."""
    folder, drift = tmp_path_factory.mktemp("drift"), (TRAINING.year[:, None] - 1985) / 3
    for name, field, sign in zip(("observed", "model"), truth("temperature"), (1, -1), strict=True):
        write_series(
            folder / f"{name}.nc", changed(field, lambda values, sign=sign: values + sign * drift), attributes={}
        )
    return Study.of(
        {
            "variable": "temperature",
            "train": [1981, 1988],
            "target": [1989, 1990],
            "methods": ["qdm"],
            "observations": {"files": str(folder / "observed.nc")},
            "models": {"cooling": {"files": str(folder / "model.nc")}},
        }
    )


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, {"inflation", "trend", "short"}),
        ({"options": {"shuffle": True}}, {"trend", "short"}),
        ({"methods": ["qdm-coarse"]}, {"trend", "short"}),
        ({"target": None, "folds": 2}, {"inflation", "short"}),
        ({"methods": ["xstar"]}, {"short"}),
        ({"methods": ["xstar"], "options": {"trend": False}}, set()),
    ],
)
def test_checks_go_by_the_method(study, keys, expected):
    assert failed(study.changed(**keys)) == expected

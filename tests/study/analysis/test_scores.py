import pytest

from finescale.study.analysis import evaluate
from finescale.study.analysis.scores import iqd_by_cell


def test_the_cells_distances_average_to_the_reported_one(runs):
    run = runs["temperature"]
    assert iqd_by_cell(run).mean() == pytest.approx(evaluate(run.distance())["iqd"].value, rel=1e-4)

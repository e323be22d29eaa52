"""The score of the link, and its rows in scores.csv."""

import pandas as pd
import pytest

import finescale
from finescale.common.notices import collecting
from finescale.study.analysis import together
from finescale.study.execution.method_run import method_runs
from tests.methods.joint.world import study_of

pytestmark = pytest.mark.filterwarnings("ignore::finescale.NoticeWarning")
SPLIT = {"train": [2001, 2007], "target": [2008, 2012]}


def test_turning_the_link_off_is_seen_and_named(linked_file):
    studies = (study_of(linked_file, ["tas", "pr"], options={"link": link}, **SPLIT) for link in (True, False))
    with collecting():
        on, off = (method_runs(study)[0] for study in studies)
        linked, unlinked = together.link_score(on), together.link_score(off)
        assert together.compare(off, on).outcome == "worse"
    assert linked.verdict == "within chance" and unlinked.value > 3 * linked.value
    assert (unlinked.verdict, unlinked.control) == ("off", "link")


def test_every_method_with_several_variables_has_the_rows(linked_file, tmp_path):
    methods = ["wg-joint", "climatology", "xstar", "wg-stationary"]
    finescale.run(
        study_of(linked_file, ["tasmin", "tasmax", "pr"], methods=methods, train=[2001, 2005], target=[2006, 2009]),
        out=tmp_path,
    )
    scores = pd.read_csv(tmp_path / "scores.csv").set_index(["method", "variable", "metric"]).value.sort_index()
    for method in methods[:2]:
        assert abs(scores[method, "tasmax", "range_wet_less_dry_jja_error"]) < 0.5
        assert abs(scores[method, "tasmin", "rank_correlation_pr_djf_error"]) < 0.15
        assert scores[method, "pr", "link_error"] == scores[method, "tasmin", "link_error"] < 0.1
    assert scores["xstar", "tasmin", "correlation_tasmax_djf_error"] < -0.5
    assert "link_error" not in scores["wg-stationary", "pr"]

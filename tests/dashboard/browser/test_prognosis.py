"""Perfect prognosis in the browser, on a small synthetic world where one of two fields drives the weather."""

import pytest

from finescale.study.config.study_file import study_text
from tests.methods.prognosis.world import study_of, write_world


@pytest.fixture
def open_study(tmp_path, serve, visit):
    def opened(**keys):
        path = tmp_path / "study.toml"
        path.write_text(study_text(study_of(write_world(tmp_path), "linear", **keys)), encoding="utf-8")
        return visit(serve("--study", path))

    return opened


def score(visitor, measure):
    """Of the method in focus."""
    return float(visitor.page.locator(f'td[data-measure="{measure}"]').first.text_content().replace("−", "-"))


def test_changing_the_predictors_changes_the_scorecard(open_study):
    visitor = open_study(folds=3)
    visitor.tab("Validation")
    assert score(visitor, "spearman") > 0.9
    violins = visitor.numbers("violins")

    visitor.toggle("ua850")
    assert abs(score(visitor, "spearman")) < 0.1
    assert score(visitor, "variance_ratio") < 0.05
    assert visitor.numbers("violins") != violins


def test_the_predictors_tab_shows_the_bias_and_the_change(open_study):
    visitor = open_study(model=True)
    visitor.tab("Predictors")
    assert visitor.page.locator("tr", has_text="ua850").locator("td").all_text_contents()[1::2] == ["100%", "0%"]
    change = visitor.page.locator("tr", has_text="Mean (°C)").locator("td").last.text_content()
    assert float(change) == pytest.approx(3, abs=0.4)
    assert visitor.numbers("ks-raw") != visitor.numbers("ks-standardized")

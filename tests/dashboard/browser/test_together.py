"""Together, in the browser."""

from finescale.study.config.study_file import study_text
from tests.methods.joint.world import study_of


def test_turning_the_link_off_makes_its_score_worse(linked_file, serve, visit, tmp_path):
    study = study_of(linked_file, ["tasmax", "pr"], train=[2001, 2007], target=[2008, 2012])
    (tmp_path / "study.toml").write_text(study_text(study), encoding="utf-8")
    visitor = visit(serve("--study", tmp_path / "study.toml"), "?v=2&tab=learn")
    visitor.click("Together")
    score = visitor.page.get_by_role("group", name="Link", exact=True)
    before, contrast = float(score.locator("b").text_content().split()[0]), visitor.numbers("wet-less-dry-tasmax")
    visitor.click("Pin this model")
    visitor.toggle("Link temperature to the rain")
    assert float(score.locator("b").text_content().split()[0]) > 3 * before
    assert "worse than Pin 1" in score.text_content() and "Turn the link on" in visitor.text(".hint")
    assert visitor.numbers("wet-less-dry-tasmax") != contrast

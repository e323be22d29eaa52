"""Together, in the browser."""


def test_turning_the_link_off_makes_its_score_worse(demo_server, visit):
    visitor = visit(demo_server, "?v=2&train=[1957,1964]&target=[1965,1969]&arma=[1,1]&tab=learn")
    visitor.page.set_default_timeout(240_000)  # the first fit of three variables may also compile
    visitor.click("Together")
    score = visitor.page.get_by_role("group", name="Link", exact=True)
    before, contrast = float(score.locator("b").text_content().split()[0]), visitor.numbers("wet-less-dry-tasmax")
    visitor.click("Pin this model")
    visitor.toggle("Link temperature to the rain")
    assert float(score.locator("b").text_content().split()[0]) > 3 * before
    assert "worse than Pin 1" in score.text_content() and "Turn the link on" in visitor.text(".hint")
    assert visitor.numbers("wet-less-dry-tasmax") != contrast

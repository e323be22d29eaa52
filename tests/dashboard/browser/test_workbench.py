"""The bias-correction workbench in the browser, on lez."""

import numpy as np
import pytest

from finescale.study.config.study_file import study_text
from tests.methods.correction.worlds import lez, simulated


@pytest.fixture
def study(shared):
    return lez(
        shared,
        "temperature",
        ["xstar-trend", "eqm"],
        models=["ipsl", "mohc"],
        target=[2070, 2099],
        options={"arma": (1, 0)},
    )


def plotted(visitor, card, value):
    return np.isclose(visitor.numbers(card), value, atol=1e-3).any()


def choose(visitor, label, title):
    """By its text, since a drop-down's entries may be menu items and not options."""
    page = visitor.page
    with visitor.refit():
        page.locator(".MuiFormControl-root", has=page.locator(f'label:text-is("{label}")')).get_by_role(
            "combobox"
        ).click()
        page.get_by_role("listbox").get_by_text(title, exact=True).click()
    page.get_by_role("listbox").wait_for(state="detached")


def test_two_corrections_side_by_side_and_their_change_signal(study, serve, visit, tmp_path):
    (tmp_path / "lez.toml").write_text(study_text(study), encoding="utf-8")
    visitor = visit(serve("--study", tmp_path / "lez.toml"), "?v=2")
    assert visitor.page.get_by_role("tab", name="Effect on change").count() == 0

    choose(visitor, "Method", "Variance correction")
    choose(visitor, "Reference", "Additive correction")
    fields = {name: simulated(study.changed(methods=[name])) for name in ("variance", "additive", "raw")}
    for name in ("variance", "additive"):
        assert plotted(visitor, "qq", np.quantile(fields[name].values, 0.999))

    visitor.tab("Effect on change")
    past = simulated(study.changed(methods=["raw"], target=study.train))
    before, after = (field.values[field.days.month == 7].mean() for field in (past, fields["raw"]))
    assert plotted(visitor, "change-mean", after - before)
    assert "Terms of the variance between models" in visitor.text("h3")

    whole_year = visitor.numbers("error-lines")
    choose(visitor, "Months", "Summer")
    assert visitor.numbers("error-lines") != whole_year
    assert "Change across quantiles, summer" in visitor.text("h3")

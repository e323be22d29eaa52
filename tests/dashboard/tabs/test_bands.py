import numpy as np

from finescale.common.notices import collecting
from finescale_dashboard.plots.cards import PENDING
from finescale_dashboard.plots.charts import Band, Dots
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs import compare
from finescale_dashboard.tabs.later import postponing
from tests.study.analysis.small_studies import small_study


def test_a_band_comes_later_into_the_same_figure_and_holds_the_truth(tmp_path):
    view = View(small_study(tmp_path, "temperature", methods=["xstar", "eqm"], options={"arma": [0, 0]}))
    with collecting():
        with postponing() as waiting:
            first = {card.key: card.content for card in compare.cards(view)}
        whole = {card.key: card.content for card in compare.cards(view)}
    assert waiting and first.keys() == whole.keys()
    assert first["sample-year"] is PENDING and PENDING not in whole.values()
    early, late = first["autocorrelation"], whole["autocorrelation"]
    assert early.structure == late.structure
    (empty, _), (band, fixed) = ([mark for mark in chart.marks if isinstance(mark, Band)] for chart in (early, late))
    assert np.isnan(empty.low).all() and np.isnan(fixed.low).all()
    seen = next(mark for mark in late.marks if isinstance(mark, Dots)).y
    assert np.mean((band.low < seen) & (seen < band.high)) > 0.6

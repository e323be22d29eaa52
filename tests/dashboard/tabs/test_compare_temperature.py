import numpy as np

from finescale.common.notices import collecting
from finescale.study.analysis.validation import all_scores
from finescale_dashboard.plots.charts import Band, Bars, Dots
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs import compare_temperature
from tests.studies import result
from tests.study.analysis.small_studies import small_study


def test_extremes_are_drawn_with_bands_and_scored(tmp_path):
    view = View(
        small_study(
            tmp_path,
            "temperature",
            options={"arma": [1, 0]},
            methods=["xstar", "eqm"],
            train=[1961, 1968],
            target=[1961, 1968],
        )
    )
    with collecting():
        hottest, coldest, seasons = (card.content for card in compare_temperature.cards(view, "areal mean"))
        generator, mapping = (result(all_scores(run))[0] for run in (view.subject, view.reference))
    for chart, sign in ((hottest, 1), (coldest, -1)):
        seen, band = (next(mark for mark in chart.marks if isinstance(mark, kind)) for kind in (Dots, Band))
        assert (sign * np.diff(seen.y) >= 0).all() and (band.low < band.high).all()
    whiskers = next(mark for mark in seasons.marks if isinstance(mark, Bars))
    assert (whiskers.low > 0).all() and (whiskers.low < whiskers.high).all()
    value, lower, upper = generator["hottest_day_error"]
    assert lower < value < upper and np.isnan(mapping["hottest_day_error"].lower)

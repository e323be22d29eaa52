"""The tabs. Those that show results are listed here in order, for the page, the report and the lessons.

The page adds Data, Learn and Export after them.
"""

from finescale_dashboard.tabs import (
    change,
    compare,
    correction,
    fit,
    predictors,
    projection,
    ranking,
    river,
    signal,
    together,
    validation,
)

RESULT_TABS = (
    compare.TAB,
    together.TAB,
    fit.TAB,
    projection.TAB,
    signal.TAB,
    correction.TAB,
    change.TAB,
    ranking.TAB,
    river.TAB,
    validation.TAB,
    predictors.TAB,
)

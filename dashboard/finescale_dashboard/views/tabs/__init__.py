"""The tabs, in their order on the page."""

from finescale_dashboard.views.tabs import (
    change,
    compare,
    correction,
    data,
    export,
    fit,
    learn,
    predictors,
    ranking,
    signal,
    validation,
)

TABS = (
    compare.TAB,
    fit.TAB,
    signal.TAB,
    correction.TAB,
    change.TAB,
    ranking.TAB,
    validation.TAB,
    predictors.TAB,
    data.TAB,
    learn.TAB,
    export.TAB,
)

"""The tabs, in their order on the page."""

from finescale_dashboard.tabs import (
    change,
    compare,
    correction,
    export,
    fit,
    learn,
    predictors,
    ranking,
    signal,
    validation,
)
from finescale_dashboard.tabs.data import tab as data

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

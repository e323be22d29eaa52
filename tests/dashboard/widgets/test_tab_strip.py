from finescale_dashboard.page import ALL_TABS
from finescale_dashboard.widgets.tab_strip import GROUPS, tabs_markup


def test_every_tab_is_in_one_group():
    assert sorted(key for keys in GROUPS.values() for key in keys) == sorted(tab.key for tab in ALL_TABS)


def test_a_group_without_tabs_is_left_out():
    markup = tabs_markup(ALL_TABS[:1], ALL_TABS[0])
    assert markup.count('role="tablist"') == markup.count('role="tab"') == 1

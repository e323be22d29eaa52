from itertools import combinations

from finescale_dashboard.plots.relief import place_labels


def test_names_in_one_place_make_way_for_each_other_and_the_last_is_left_out():
    labels = place_labels(dict.fromkeys(("First", "Second", "Third", "Fourth"), (100, 100, 110, 130)), (0, 0, 230, 230))
    assert [name for _, _, name in labels] == ["First", "Second", "Third"]
    assert all(abs(one[1] - other[1]) >= 11 for one, other in combinations(labels, 2))

from finescale_dashboard.plots.cards import message
from finescale_dashboard.widgets.card_grid import narrow_spans


def test_narrow_cards_pair_up_and_leave_no_gap():
    cards = [message(str(place), "", "", span) for place, span in enumerate([2, 2, 2, 4, 3, 2, 2])]
    assert narrow_spans(cards) == [3, 3, 6, 6, 3, 3, 6]

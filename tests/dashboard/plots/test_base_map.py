import pytest

from finescale_dashboard.plots.base_map import base_map

NORWAY = {"Oslo": (10.75, 59.91), "Bergen": (5.32, 60.39), "Røros": (11.38, 62.57), "Kirkenes": (30.05, 69.73)}
ELSEWHERE = {"Åre": (13.08, 63.4), "Kiruna": (20.23, 67.86), "Skagen": (10.59, 57.72), "Madrid": (-3.7, 40.4)}


@pytest.mark.parametrize(("places", "credit"), [(NORWAY, "Kartverket"), (ELSEWHERE, "OpenStreetMap")])
def test_the_place_decides_whose_map_it_is(places, credit):
    assert [name for name, place in places.items() if credit not in base_map(*place).credit] == []

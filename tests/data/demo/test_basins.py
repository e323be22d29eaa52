from itertools import combinations

from finescale.data import world
from finescale.data.demo import built_in


def test_catchments_are_simple_apart_and_on_land():
    outlines = [catchment.outline for catchment in built_in().catchments]
    land, dry_land = (world.land((8, 62, 15, 65), lakes=lakes) for lakes in (False, True))
    assert all(dry_land.contains(outline.exterior) for outline in outlines)  # a lake lies wholly in or out
    assert all(outline.is_valid and not outline.interiors and land.contains(outline) for outline in outlines)
    assert not any(one.intersects(other) for one, other in combinations(outlines, 2))

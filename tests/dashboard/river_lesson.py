"""The check of the lesson on rivers."""

import numpy as np

from finescale.study.execution.cache import evaluate
from finescale_dashboard.tabs.river_flows import RiverView


def river(view, answer):
    rivers = RiverView(view)
    joint, mapped, independent = rivers.simulated
    rains = [evaluate(each.run.weather(0)).precipitation for each in (joint, independent)]
    answer.claims("the very same rain", np.array_equal(*rains))
    linked, unlinked = rivers.compared(joint), rivers.compared(independent)
    answer.claims("more snow", unlinked["peak_snow_ratio"].value > linked["peak_snow_ratio"].value)
    answer.claims("a larger spring flood", unlinked["spring_flood_ratio"].value > linked["spring_flood_ratio"].value)
    answer.claims("it can make no new years", mapped.run.realizations_for(200) == 1 < joint.run.realizations_for(200))
    flood = linked["flood_ratio"]
    answer.claims("as much as the choice", flood.upper - flood.lower > abs(unlinked["flood_ratio"].value - flood.value))

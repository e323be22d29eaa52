"""The change at model scale, as each climate model has it and, where the target years were observed, as it was."""

from dataclasses import dataclass, replace

import numpy as np

from finescale.common.stages import Stage
from finescale.data.days import Days
from finescale.methods.base import Case, TwoPeriods
from finescale.stats.regression import LinearPredictor
from finescale.study.inputs import loading
from finescale.study.inputs.area import Area


@dataclass(frozen=True)
class Cases:
    """With folds there is no target period, so the later half of the training years stands in for it."""

    area: Area
    models: dict[str, Case]
    observed: Case
    """The upscaled observations in the model's place. Its future can be evaluated only if the target was observed."""


def signal_cases(area: Area, model: str) -> Cases:
    study = area.study
    if study.target is None:
        middle = sum(study.train) // 2
        area = Area(
            study.changed(folds=None, train=[study.train[0], middle], target=[middle + 1, study.train[1]]), area.name
        )
    models = {name: area.cases(name)[0] for name in area.models}
    scale = models[model].scale
    assert scale is not None
    later = Stage(loading.in_years, area.coarse(model).test, area.target_years)
    return Cases(area, models, replace(models[model], scale=replace(scale, model=TwoPeriods(scale.observed, later))))


def trend_line(predictor: LinearPredictor, days: Days, zero: float) -> tuple[np.ndarray, np.ndarray]:
    """The first and last year, and in them the average cell's baseline plus trend, counted from `zero`."""
    ends = np.array(days.period)
    return ends, predictor.level(days).mean() - zero + predictor.trend * (ends - days.year.mean()) / 10

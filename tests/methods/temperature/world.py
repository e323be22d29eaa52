"""A synthetic temperature grid whose truth is known, and climate models made from it."""

from finescale.data.days import Days
from finescale.evaluation import dependence
from tests.studies import (
    square,
    stored,
)

CELLS, DAYS = square(12), Days.of_years(range(1961, 1991))


def with_model(known, folder, future, method, **options):
    """A model of 3 × 3 cells that is 2 °C too cold, and whose target years are `future` of its training years."""
    study, values = known
    past = values.reshape(-1, 3, 4, 3, 4).mean(axis=(2, 4)).reshape(-1, 9) - 2
    runs = ((folder / "past.nc", past, 1961), (folder / "future.nc", future(past), 2071))
    files = [stored(path, "temperature", run, square(3, 4000), year)["files"] for path, run, year in runs]
    return study.changed(methods=[method], models={"m": {"files": files}}, options=options)


def scaled_anomalies(factor):
    def future(past):
        anomalies = dependence.anomalies(past, DAYS)
        return past + (factor - 1) * anomalies

    return future

"""Drawing realizations from fitted models, through all the folds of a cross-validation."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

from finescale.common.notices import notify
from finescale.data.field import Field
from finescale.evaluation import pairing
from finescale.methods.base import Fields, Fitted, JointFit, Seed
from finescale.methods.several import ordered_names, put_in_order


def realization_seed(seed: int, area: str) -> Seed:
    """To be followed by the realization's and the fold's number. Methods share it, so they differ by more than luck."""
    return seed, zlib.crc32(area.encode())


def realize(fits: Sequence[Fitted], seed: Seed, number: int) -> Field:
    """One realization of one variable, from a fit for each fold."""
    return pairing.join([fit.simulate((*seed, number, fold)) for fold, fit in enumerate(fits)])


@dataclass(frozen=True, eq=False)
class Realization:
    """All variables on the same days, with minimum, mean and maximum in order."""

    fields: Fields
    repaired: int
    """How many values had to be changed for that order."""


def realize_together(fits: Sequence[JointFit], seed: Seed, number: int) -> Realization:
    """One realization of several variables, from a fit for each fold."""
    folds = [fit.simulate((*seed, number, fold)) for fold, fit in enumerate(fits)]
    return Realization(*put_in_order({name: pairing.join([fold[name] for fold in folds]) for name in folds[0]}))


class RepairCount:
    """Counts the values that were put in order over some realizations, for one notice about them all."""

    def __init__(self, whose: str) -> None:
        self._whose, self._repaired, self._values = whose, 0, 0
        self._names: list[str] = []

    def add(self, realization: Realization) -> Fields:
        """Count a realization, and give its fields."""
        fields, self._names = realization.fields, ordered_names(list(realization.fields))
        self._repaired += realization.repaired
        self._values += sum(len(fields[name].days) * len(fields[name].cells) for name in self._names)
        return fields

    def tell(self) -> None:
        if self._repaired:
            notify(
                "variables",
                f"{self._whose}: {self._repaired:,} of {self._values:,} values "
                f"({100 * self._repaired / self._values:.2g}%) broke {' ≤ '.join(self._names)}, and were repaired by "
                "swapping them.",
            )

"""The fewest covariates that predict left-out cells as well as any set does."""

from finescale.evaluation.chance import NEGLIGIBLE
from finescale.study.analysis.covariates import Names, compare_covariates, covariate_changes, left_out_error
from finescale.study.inputs.area import Area


def clearly_worse(area: Area, names: Names, best: Names) -> bool:
    """Whether a set's left-out error is above another's by more than chance, and by enough to matter."""
    found = compare_covariates(area, names, best)
    return found.verdict == "worse" and found.excess.value > NEGLIGIBLE * found.error


def choose_covariates(area: Area) -> tuple[Names, Names]:
    """The smallest set that can't be told from the best, and the best. The area must have cells to leave out.

    The sets that are tried are the study's own, and those on the way from all covariates to none when the least
    missed one is dropped at each step.
    """

    def error(names: Names) -> float:
        return left_out_error(area, names).value

    path, own = [tuple(covariate_changes(area))], area.study.options.covariates
    while last := path[-1]:
        # Of two that say the same, as valley height and elevation do in a small area, the later one goes.
        smaller = [last[:place] + last[place + 1 :] for place in reversed(range(len(last)))]
        least = min(map(error, smaller))
        path.append(next(names for names in smaller if error(names) <= 1.001 * least))
    # The study's own set stands for one that differs only by covariates that the data lack.
    sets = {frozenset(names) & set(path[0]): names for names in (*path, own)}
    best = min(sets.values(), key=error)
    tied = [members for members, names in sets.items() if not clearly_worse(area, names, best)]
    return sets[min(tied, key=lambda members: (len(members), error(sets[members])))], best

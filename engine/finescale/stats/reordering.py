"""Giving series another order of days while each keeps its own values."""

import numpy as np
from numba import njit
from scipy.special import ndtri


def _order(template: np.ndarray, ties: np.ndarray | None) -> np.ndarray:
    if ties is None:
        return np.argsort(template, axis=1)
    return ties[np.argsort(template.take(ties, axis=1), axis=1, kind="stable")]


def in_order_of(values: np.ndarray, template: np.ndarray, ties: np.ndarray | None = None) -> np.ndarray:
    """Each row of (series, day) values, rearranged so that its ranks are those of the same row of the template.

    `ties` lists all days from low to high, and decides between days on which the template is equal.
    """
    result = np.empty(values.shape, np.float32)
    np.put_along_axis(result, _order(template, ties), np.sort(values, axis=1), axis=1)
    return result


def rank_scores(values: np.ndarray, ties: np.ndarray | None = None) -> np.ndarray:
    """The normal scores Φ⁻¹(rank / (n + 1)) of each row of (series, day) values."""
    days, scores = values.shape[1], np.empty(values.shape, np.float32)
    np.put_along_axis(scores, _order(values, ties), ndtri(np.arange(1, days + 1) / (days + 1))[None], axis=1)
    return scores


def lag_one_of_scores(scores: np.ndarray, follows: np.ndarray) -> np.ndarray:
    """The (series,) lag-1 correlation of centred (series, day) scores, over the days that follow their neighbour."""
    products = (scores[:, 1:] * scores[:, :-1]) @ follows[1:].astype(np.float32)
    return products / np.square(scores).sum(axis=1)


@njit(nogil=True, cache=True)
def with_other_memory(scores: np.ndarray, old: np.ndarray, new: np.ndarray, follows: np.ndarray) -> np.ndarray:
    """(series, day) scores rebuilt from their own AR(1) innovations, with the lag-1 correlation `new` for `old`."""
    result = scores.copy()
    for series in range(len(scores)):
        scale = np.sqrt((1 - new[series] ** 2) / (1 - old[series] ** 2))
        for day in range(1, scores.shape[1]):
            if follows[day]:
                innovation = scores[series, day] - old[series] * scores[series, day - 1]
                result[series, day] = new[series] * result[series, day - 1] + scale * innovation
    return result


@njit(nogil=True, cache=True)
def keep_below(low: np.ndarray, high: np.ndarray) -> None:
    """Exchange values of `low` between days, in place, so that it doesn't exceed `high`. Both are (series, day).

    A day that is too high trades with the day of the nearest value for which both then fit, so the series keeps its
    distribution and nearly its ranks. A day that finds no partner is left.
    """
    for series in range(len(low)):
        own, bound = low[series], high[series]
        wrong = np.flatnonzero(own > bound)
        if len(wrong) == 0:
            continue
        day_of_rank = np.argsort(own)
        ascending = own[day_of_rank]
        rank_of_day = np.empty_like(day_of_rank)
        rank_of_day[day_of_rank] = np.arange(len(own))
        for day in wrong:
            if own[day] <= bound[day]:
                continue
            for rank in range(np.searchsorted(ascending, bound[day], side="right") - 1, -1, -1):
                other = day_of_rank[rank]
                if own[day] <= bound[other]:
                    own[day], own[other] = own[other], own[day]
                    day_of_rank[rank], day_of_rank[rank_of_day[day]] = day, other
                    rank_of_day[other], rank_of_day[day] = rank_of_day[day], rank
                    break

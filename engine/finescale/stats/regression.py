"""Linear predictors in time and space, and Newton's method on them, without ever building a design matrix.

Every coefficient multiplies a term in time (1, a harmonic or the trend) and a term in space (1, a covariate or a
spline). A likelihood therefore only has to supply, for each cell, its gradient and information in the time terms.
"""

from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np

from finescale.stats.seasons import EVERY_DAY, Dates, Times, harmonic_names, harmonic_terms


@dataclass(frozen=True, eq=False)
class LinearPredictor:
    """A seasonal cycle of harmonics for each cell, plus one linear trend for all (Yuan et al. 2019, eqs. 2–6)."""

    by_cell: np.ndarray
    """(1 + 2 · harmonics, cell): the coefficients of `harmonic_terms`."""
    trend: float
    """Per decade."""
    first_year: int

    @property
    def harmonics(self) -> int:
        return len(self.by_cell) // 2

    @cached_property
    def _float32(self) -> np.ndarray:
        return self.by_cell.astype(np.float32)

    def decades(self, year: np.ndarray) -> np.ndarray:
        return (year - self.first_year) / 10

    def at(self, dates: Times, rows: slice | np.ndarray) -> np.ndarray:
        """The predictor on some rows of `dates`, as a new float32 (day, cell) array."""
        values = harmonic_terms(dates.day_of_year[rows], self.harmonics).astype(np.float32) @ self._float32
        if self.trend:
            values += (self.trend * self.decades(dates.year[rows])).astype(np.float32)[:, None]
        return values

    def at_cells(self, kept: np.ndarray) -> "LinearPredictor":
        """The predictor of the cells that a mask or an index keeps."""
        return replace(self, by_cell=self.by_cell[:, kept])

    def level(self, dates: Dates) -> np.ndarray:
        """Each cell's mean over `dates`. Over part of a year the harmonics don't average zero, so they count too."""
        terms = harmonic_terms(dates.day_of_year, self.harmonics).mean(axis=0)
        return terms @ self.by_cell + self.trend * self.decades(dates.year).mean()

    def season(self, dates: Dates) -> np.ndarray:
        """The seasonal cycle of the average cell on 365 days, centred over `dates`; NaN on days that they lack."""
        cycle = harmonic_terms(EVERY_DAY, self.harmonics) @ self.by_cell.mean(axis=1)
        return np.where(np.isin(EVERY_DAY, dates.day_of_year), cycle - cycle[dates.day_of_year - 1].mean(), np.nan)

    def with_level(self, level: np.ndarray, dates: Dates) -> "LinearPredictor":
        """Shifted so that each cell's mean over `dates` is `level`."""
        by_cell = self.by_cell.copy()
        by_cell[0] += level - self.level(dates)
        return replace(self, by_cell=by_cell)


@dataclass(frozen=True, eq=False)
class SpatialTerms:
    """Named (cell,) terms in space. Each penalty is a matrix on a run of them, which starts at its key."""

    terms: dict[str, np.ndarray]
    penalties: dict[str, np.ndarray] = field(default_factory=dict)


def independent_covariates(covariates: dict[str, np.ndarray]) -> list[str]:
    """The covariates that say something which a constant and those before them don't."""
    kept: list[str] = []
    for name, values in covariates.items():
        centred = [covariates[other] - covariates[other].mean() for other in kept]
        before = np.column_stack([np.ones(len(values)), *centred])
        rest = values - before @ np.linalg.lstsq(before, values, rcond=None)[0]
        if rest.std() > max(1e-3 * values.std(), 1e-9 * np.abs(values).max()):
            kept.append(name)
    return kept


class Design:
    """The coefficients of a predictor: `baseline` terms, harmonics times 1 and the `seasonal` terms, and a trend."""

    def __init__(
        self,
        cells: int,
        *,
        baseline: SpatialTerms,
        harmonics: int,
        trend: bool,
        first_year: int,
        seasonal: dict[str, np.ndarray] | None = None,
    ) -> None:
        self.harmonics, self.trend, self.first_year = harmonics, trend, first_year
        ones = np.ones(cells)
        groups = [{"intercept": ones, **baseline.terms}]
        for wave in harmonic_names(harmonics)[1:]:
            groups.append({wave: ones, **{f"{wave}:{name}": values for name, values in (seasonal or {}).items()}})
        if trend:
            groups.append({"trend": ones})
        self.names = [name for group in groups for name in group]
        self._spaces = [np.column_stack(list(group.values())) for group in groups]
        ends = np.cumsum([len(group) for group in groups])
        self._parts = [slice(end - len(group), end) for end, group in zip(ends, groups, strict=True)]
        self.penalties = []
        for start, matrix in baseline.penalties.items():
            before = self.names.index(start)
            self.penalties.append(np.pad(matrix, (before, len(self.names) - before - len(matrix))))

    def time_terms(self, dates: Times, rows: slice) -> np.ndarray:
        """The (day, time term) values of 1, the harmonics and any trend in decades, on some rows of `dates`."""
        terms = harmonic_terms(dates.day_of_year[rows], self.harmonics)
        return np.column_stack([terms, (dates.year[rows] - self.first_year) / 10]) if self.trend else terms

    def predictor(self, coefficients: np.ndarray) -> LinearPredictor:
        """The predictor that these coefficients give, in the order of `names`."""
        by_cell = np.array([space @ coefficients[part] for space, part in zip(self._spaces, self._parts, strict=True)])
        trend = coefficients[-1] if self.trend else 0.0
        return LinearPredictor(by_cell[: 1 + 2 * self.harmonics], trend, self.first_year)

    def gradient(self, by_cell: np.ndarray) -> np.ndarray:
        """Sum a (time term, cell) gradient over the cells, to one value for each coefficient."""
        return np.concatenate([row @ space for row, space in zip(by_cell, self._spaces, strict=True)])

    def information(self, by_cell: np.ndarray) -> np.ndarray:
        """Sum (time term, time term, cell) information over the cells, to the matrix for the coefficients."""
        spaces = list(enumerate(self._spaces))
        blocks = [[left.T @ (by_cell[i, j, :, None] * right) for j, right in spaces] for i, left in spaces]
        return np.block(blocks)


@cache
def _pairs(terms: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The two terms of each distinct pair, and the number of each (term, term) pair among them."""
    i, j = np.triu_indices(terms)
    pair = np.empty((terms, terms), int)
    pair[i, j] = pair[j, i] = np.arange(len(i))
    return i, j, pair


def cell_information(terms: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Σ over days of weight · termᵢ · termⱼ as (i, j, cell), from (day, term) terms and (day, cell) weights."""
    i, j, pair = _pairs(terms.shape[1])
    return ((terms[:, i] * terms[:, j]).T.astype(weights.dtype) @ weights)[pair]


def invert(information: np.ndarray) -> np.ndarray:
    """A pseudo-inverse that doesn't mind the units of the coefficients."""
    scale = 1 / np.sqrt(np.maximum(np.diag(information), 1e-300))
    return np.linalg.pinv(information * scale * scale[:, None], rcond=1e-14, hermitian=True) * scale * scale[:, None]


class Newton:
    """The state of Newton's method for the coefficients of a design, which also chooses how smooth any splines are.

    With `hold_intercept` the intercept is zero throughout.
    """

    def __init__(self, design: Design, intercept: float, *, hold_intercept: bool = False) -> None:
        self.design = design
        self._held = hold_intercept
        self.coefficients = np.zeros(len(design.names))
        self.coefficients[0] = intercept
        self._strengths: np.ndarray | None = None

    @property
    def predictor(self) -> LinearPredictor:
        return self.design.predictor(self.coefficients)

    def step(
        self, gradient: np.ndarray, information: np.ndarray, *, dispersion: float = 1.0, largest: float = np.inf
    ) -> None:
        """Take one step, which changes the predictor by at most `largest`; `moved` is its weighted root mean square."""
        matrix = self.design.information(information)
        right_side = self.design.gradient(gradient) + matrix @ self.coefficients
        if self._held:
            self.inverse = np.pad(invert(matrix[1:, 1:]), (1, 0))
        else:
            self.inverse = self._smoothed_inverse(matrix, right_side, dispersion)
        self.freedom = np.einsum("ij,ji->i", self.inverse, matrix)
        change = self.inverse @ right_side - self.coefficients
        largest_change = np.abs(self.design.predictor(change).by_cell).sum(axis=0).max()
        self.coefficients = self.coefficients + change * min(1.0, largest / max(largest_change, 1e-300))
        self.moved = float(np.sqrt(max(change @ matrix @ change, 0) / max(matrix[0, 0], 1e-300)))

    def _smoothed_inverse(self, matrix: np.ndarray, right_side: np.ndarray, dispersion: float) -> np.ndarray:
        """Choose the strength of each penalty by REML on the working model (Wood and Fasiolo 2017)."""
        penalties = self.design.penalties
        if not penalties:
            return invert(matrix)
        neutral = np.array([np.diag(matrix)[np.diag(penalty) > 0].sum() / np.trace(penalty) for penalty in penalties])
        strengths = 1e-3 * neutral if self._strengths is None else self._strengths
        ranks = [np.count_nonzero(np.diag(penalty)) for penalty in penalties]
        for _ in range(100):
            inverse = invert(matrix + np.tensordot(strengths, penalties, 1))
            solution = inverse @ right_side
            free = ranks - strengths * np.tensordot(penalties, inverse, 2)
            roughness = np.maximum(np.array(penalties) @ solution @ solution, 1e-300)
            former, strengths = strengths, np.clip(dispersion * free / roughness, 1e-9 * neutral, 1e6 * neutral)
            if np.allclose(former, strengths, rtol=1e-3, atol=0):
                break
        self._strengths = former
        return inverse


def cell_prior(level: float, harmonic: float, terms: int, level_only: np.ndarray) -> np.ndarray:
    """(term, cell) precisions from two standard deviations. Cells marked `level_only` keep their harmonics."""
    precision = np.repeat([[level**-2]] + [[harmonic**-2]] * (terms - 1), len(level_only), axis=1)
    precision[1:, level_only] = 1e12
    return precision


def cell_step(gradient: np.ndarray, information: np.ndarray, offset: np.ndarray, precision: np.ndarray) -> np.ndarray:
    """Each cell's own Newton step, as (term, cell), with a Gaussian prior that pulls `offset` towards zero.

    `precision` is (term, cell), or (term, 1) for all cells alike.
    """
    matrices = information.transpose(2, 0, 1) + precision.T[:, :, None] * np.eye(len(precision))
    return np.linalg.solve(matrices, (gradient - precision * offset).T[..., None])[..., 0].T


@dataclass(frozen=True, eq=False)
class Estimate:
    """The fitted coefficients of a design, and what their standard errors need."""

    design: Design
    coefficients: np.ndarray
    inverse_information: np.ndarray
    """Times the dispersion, the covariance that the coefficients would have if all cell-days were independent."""
    freedom: np.ndarray
    """The effective degrees of freedom of each coefficient: 1 unless it is penalized."""

    @classmethod
    def of(cls, newton: Newton) -> "Estimate":
        return cls(newton.design, newton.coefficients, newton.inverse, newton.freedom)

    @property
    def predictor(self) -> LinearPredictor:
        return self.design.predictor(self.coefficients)

    def clustered_covariance(self, gradients: np.ndarray, year: np.ndarray) -> np.ndarray:
        """The sandwich covariance with years as clusters, from the (block, coefficient) gradients of blocks of days."""
        yearly = np.array([gradients[year == one].sum(axis=0) for one in np.unique(year)])
        if len(yearly) <= 1 + self.design.trend:  # the fit passes through every year, and leaves no scatter to see
            return np.full_like(self.inverse_information, np.nan)
        influence = (yearly - yearly.mean(axis=0)) @ self.inverse_information
        return influence.T @ influence * len(yearly) / (len(yearly) - 1)

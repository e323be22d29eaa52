"""Principal component analysis."""

import numpy as np
from scipy.linalg import eigh

_INITIAL_COUNT = 250


def principal_components(centred: np.ndarray, *, share: float = 1.0, count: int = 0) -> np.ndarray:
    """The leading eigenvectors of XᵀX for centred (day, column) values X, as (column, component) unit vectors.

    There are `count` of them, or with no count the fewest that explain `share` of the variance. Signs are arbitrary.
    """
    products = centred.T @ centred
    size, total = len(products), np.trace(products, dtype=float)
    # Of thousands of eigenvectors few are wanted, and those alone are several times quicker to find.
    for wanted in (min(count or _INITIAL_COUNT, size), size):
        variances, vectors = eigh(products, subset_by_index=(size - wanted, size - 1), check_finite=False)
        explained = np.cumsum(variances[::-1], dtype=float)
        if count or wanted == size or explained[-1] >= share * total:
            break
    kept = count or int(np.searchsorted(explained, min(share * total, explained.max()))) + 1
    return np.ascontiguousarray(vectors[:, ::-1][:, :kept])

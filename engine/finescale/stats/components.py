"""Principal components."""

import numpy as np
from scipy.linalg import eigh

_FIRST_TRY = 250


def leading_patterns(centred: np.ndarray, *, share: float = 1.0, count: int = 0) -> np.ndarray:
    """The (column, component) unit vectors of the first `count` components of (day, column) values.

    With no count, of the fewest that explain `share` of the variance.
    """
    products = centred.T @ centred
    size, total = len(products), np.trace(products, dtype=float)
    # Of thousands of eigenvectors few are wanted, and those alone are several times quicker to find.
    for wanted in (min(count or _FIRST_TRY, size), size):
        variances, vectors = eigh(products, subset_by_index=(size - wanted, size - 1), check_finite=False)
        explained = np.cumsum(variances[::-1], dtype=float)
        if count or wanted == size or explained[-1] >= share * total:
            break
    kept = count or int(np.searchsorted(explained, min(share * total, explained.max()))) + 1
    return np.ascontiguousarray(vectors[:, ::-1][:, :kept])

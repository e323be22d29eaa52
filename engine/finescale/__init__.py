"""Finescale: stochastic downscaling of climate model output.

The names in `__all__` are the public interface, described in docs/python.md. Every submodule is internal.
"""

import typing as _typing

from finescale.common.errors import InputError
from finescale.common.folders import give_numba_a_cache as _give_numba_a_cache
from finescale.version import __version__

_give_numba_a_cache()

__all__ = [
    "FittedModel",
    "InputError",
    "NoticeWarning",
    "Study",
    "__version__",
    "fit",
    "fit_arrays",
    "load_model",
    "load_study",
    "run",
    "score",
]

if _typing.TYPE_CHECKING:
    from finescale.api import FittedModel, NoticeWarning, fit, fit_arrays, load_model, load_study, run, score
    from finescale.study.config.study import Study
else:

    def __getattr__(name: str) -> object:
        """The engine is imported on first use, so that the command line starts at once."""
        if name not in __all__:
            raise AttributeError(f"module 'finescale' has no attribute '{name}'")
        from finescale import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return list(__all__)

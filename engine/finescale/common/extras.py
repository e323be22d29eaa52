"""Libraries that are too heavy to install for everyone."""

from importlib import import_module
from types import ModuleType

from finescale.common.errors import InputError


def require(module: str, extra: str, why: str) -> ModuleType:
    """Import a library of one of the extras in pyproject.toml, or refuse with the way to install it.

    `why` starts the message, as in "Reading era5.grib".
    """
    try:
        return import_module(module)
    except (ImportError, RuntimeError) as error:  # the second comes from a wrapper that finds no compiled library
        raise InputError(
            f"{why} needs the extra '{extra}', which is missing or broken ({error}). "
            f'Install it with `pip install ".[{extra}]"` in Finescale\'s folder.'
        ) from None

"""Finding the features by which an HDF5 file, and so a NetCDF-4 one, can point at other files.

The NetCDF library follows them without a word and has no way to ask about them, so HDF5 itself is asked.
"""

import ctypes
import os
from contextlib import suppress
from ctypes import POINTER, c_char_p, c_int, c_int64, c_void_p
from functools import cache
from importlib import import_module
from pathlib import Path

_HARD_LINK, _SOFT_LINK, _DATASET, _VIRTUAL = 0, 1, 5, 3
_Visitor = ctypes.CFUNCTYPE(c_int, c_int64, c_char_p, POINTER(c_int), c_void_p)
_SIGNATURES = {
    "H5Fopen": (c_int64, c_char_p, ctypes.c_uint, c_int64),
    "H5Oopen": (c_int64, c_int64, c_char_p, c_int64),
    "H5Dget_create_plist": (c_int64, c_int64),
    **dict.fromkeys(("H5Iget_type", "H5Pget_layout", "H5Pget_external_count"), (c_int, c_int64)),
    **dict.fromkeys(("H5Pclose", "H5Oclose", "H5Fclose"), (c_int, c_int64)),
    "H5Eset_auto2": (c_int, c_int64, c_void_p, c_void_p),
}


@cache
def hdf5_library() -> ctypes.CDLL | None:
    """The copy of HDF5 that netCDF4 has loaded."""
    extension = Path(str(import_module("netCDF4._netCDF4").__file__))
    # Unix finds the symbols through the extension. Windows needs the library's name: the wheel's, or conda's.
    for name in (extension, *extension.parents[1].glob("net[cC][dD][fF]4.libs/hdf5-*.dll"), "hdf5.dll"):
        with suppress(OSError, AttributeError):
            library = ctypes.CDLL(str(name))
            for function, (result, *arguments) in _SIGNATURES.items():
                getattr(library, function).restype, getattr(library, function).argtypes = result, arguments
            return library
    return None


def points_elsewhere(library: ctypes.CDLL, path: Path) -> bool:
    """Whether there is an external link, external storage or a virtual data set. Raises OSError for a damaged file."""

    def visit(group: int, name: bytes, link: "ctypes._Pointer[c_int]", _: object) -> int:
        if link[0] != _HARD_LINK:
            return link[0] != _SOFT_LINK
        if (item := library.H5Oopen(group, name, 0)) < 0:
            return -1
        outside = False
        if library.H5Iget_type(item) == _DATASET:
            properties = library.H5Dget_create_plist(item)
            outside = library.H5Pget_external_count(properties) != 0 or library.H5Pget_layout(properties) == _VIRTUAL
            library.H5Pclose(properties)
        library.H5Oclose(item)
        return outside

    library.H5open()
    library.H5Eset_auto2(0, None, None)  # or it prints its errors, in each thread anew
    if (file := library.H5Fopen(os.fsencode(path), 0, 0)) < 0:
        raise OSError("HDF5 can't open it")
    try:
        walk = getattr(library, "H5Lvisit2", None) or library.H5Lvisit  # renamed in HDF5 1.12
        found = walk(c_int64(file), 0, 0, _Visitor(visit), None)
    finally:
        library.H5Fclose(file)
    if found < 0:
        raise OSError("HDF5 can't list its contents")
    return bool(found)
